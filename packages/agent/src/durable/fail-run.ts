import type { ContextStore, RunRecord } from '@retinue/store';
import { describeError } from '../errors/describe-error.ts';
import { endFromJournal } from './end-from-journal.ts';

/** Stores that a claimed run has failed, unless it has been let go since the claim. */
export async function failRun(
  store: ContextStore,
  claimed: RunRecord,
  error: unknown,
): Promise<void> {
  const record = await store.getRun(claimed.id);
  if (record?.status !== 'running' || record.epoch !== claimed.epoch) return;

  await endFromJournal(store, claimed, { status: 'failed', error: describeError(error) });
}
