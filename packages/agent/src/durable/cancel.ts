import { setTimeout } from 'node:timers/promises';
import { type ContextStore, RunTakenOverError } from '@retinue/store';
import { checkKeys } from '../schema/check-keys.ts';
import { checkStore } from '../tree/run-options.ts';
import { LEASE_MS } from './custody.ts';
import { endFromJournal } from './end-from-journal.ts';
import { cancelling } from './heartbeat.ts';
import { findRun } from './load-run.ts';

const MAX_RETRY_MS = 50;

/**
 * Ends a stored run for good, wherever it is running. What it finished stays in its chat. Gives
 * `false` if the run had already completed or been cancelled.
 */
export async function cancel(
  runId: string,
  options: { store: ContextStore; userId?: string },
): Promise<boolean> {
  checkStore(options?.store, 'cancel()');
  checkKeys(options, ['store', 'userId'], 'cancel()');
  await findRun(options.store, runId, options.userId);

  for (;;) {
    try {
      return await cancelRun(options.store, runId);
    } catch (error) {
      // A resume, or another cancel, came between taking the run and ending it.
      if (!(error instanceof RunTakenOverError)) throw error;
      await setTimeout(Math.random() * MAX_RETRY_MS);
    }
  }
}

/** Cancels a run, unless `ifEpoch` is given and the run has changed hands since. */
export function cancelRun(store: ContextStore, runId: string, ifEpoch?: number): Promise<boolean> {
  return cancelling(runId, async () => {
    const record = await store.claimRun(runId, { leaseMs: LEASE_MS, ifEpoch });
    if (!record) return false;

    await endFromJournal(store, record, { status: 'cancelled' });
    return true;
  });
}
