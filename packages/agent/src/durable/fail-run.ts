import type { ContextStore, RunRecord } from '@retinue/store';
import { describeError } from '../errors/describe-error.ts';
import { chargesOf } from '../journal/charges-of.ts';
import { Journal } from '../journal/journal.ts';
import { Account } from '../money/account.ts';
import { endRun } from './end-run.ts';
import { readEntries } from './load-run.ts';

/** Stores that a claimed run has failed, unless it has been let go since the claim. */
export async function failRun(
  store: ContextStore,
  { id: runId, epoch, chatId }: RunRecord,
  error: unknown,
): Promise<void> {
  const record = await store.getRun(runId);
  if (record?.status !== 'running' || record.epoch !== epoch) return;

  const entries = await readEntries(store, runId);
  const charges = chargesOf(entries).map(({ charge }) => charge);
  const { bill } = new Account({}, charges);
  const outcome = { status: 'failed', error: describeError(error), bill } as const;
  await endRun(store, { runId, epoch }, { journal: new Journal(runId, entries), chatId, outcome });
}
