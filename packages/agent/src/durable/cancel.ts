import type { ContextStore } from '@retinue/store';
import { chargesOf } from '../journal/charges-of.ts';
import { Journal } from '../journal/journal.ts';
import { Account } from '../money/account.ts';
import { checkKeys } from '../schema/check-keys.ts';
import { checkStore } from '../tree/run-options.ts';
import { LEASE_MS } from './custody.ts';
import { endRun } from './end-run.ts';
import { alertOwner } from './heartbeat.ts';
import { findRun, readEntries } from './load-run.ts';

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
  return await cancelRun(options.store, runId);
}

/** Cancels a run, unless `ifEpoch` is given and the run has changed hands since. */
export async function cancelRun(
  store: ContextStore,
  runId: string,
  ifEpoch?: number,
): Promise<boolean> {
  const record = await store.claimRun(runId, { leaseMs: LEASE_MS, ifEpoch });
  if (!record) return false;

  const entries = await readEntries(store, runId);
  const charges = chargesOf(entries).map(({ charge }) => charge);
  const outcome = { status: 'cancelled', bill: new Account({}, charges).bill } as const;

  const journal = new Journal(runId, entries);
  await endRun(store, { runId, epoch: record.epoch }, { journal, chatId: record.chatId, outcome });
  alertOwner(runId);
  return true;
}
