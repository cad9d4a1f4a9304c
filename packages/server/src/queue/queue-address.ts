import { ConfigurationError } from '@retinue/agent';

/** Where a queue lies: a pool's settings, and the schema. */
export interface QueueAddress {
  connectionString: string;
  schema: string;
}

/** The key of the function by which a queue tells a worker its address, which no log should show. */
export const ADDRESS = Symbol.for('retinue.queue.address');

/** The address of a queue that `createQueue` made. */
export function addressOf(queue: unknown, what: string): QueueAddress {
  const address = Object(queue)[ADDRESS]?.();
  if (address) return address;
  throw new ConfigurationError(`${what} needs queue: createQueue({ connectionString }).`);
}
