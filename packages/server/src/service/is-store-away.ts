import { StoreError } from '@retinue/store';

/** Whether an error says only that the store cannot be used for now, so that a later try may work. */
export function isStoreAway(error: unknown): boolean {
  return error instanceof StoreError && ['unavailable', 'locked'].includes(error.reason);
}
