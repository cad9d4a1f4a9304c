import { ConfigurationError } from '@retinue/agent';
import type { Queue } from '@retinue/server/worker';
import { isPostgres, type StoreFlags } from './open-store.ts';

/** The queue that a module exports, or else one in the PostgreSQL of `--db`. */
export async function openQueue(
  team: { queue: Queue | undefined },
  { db }: StoreFlags,
): Promise<Queue> {
  if (team.queue) return team.queue;
  if (!isPostgres(db)) {
    throw new ConfigurationError(
      'A queue needs PostgreSQL. Give --db postgres://…, or export store and queue from the module.',
    );
  }

  const { createQueue } = await import('@retinue/server/worker');
  return await createQueue({ connectionString: db });
}
