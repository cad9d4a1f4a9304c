import type { ContextStore, RunRecord } from '@retinue/store';
import { chargesOf } from '../journal/charges-of.ts';
import { Journal } from '../journal/journal.ts';
import { Account } from '../money/account.ts';
import { endRun, type RunOutcome } from './end-run.ts';
import { readEntries } from './load-run.ts';

/** Ends a claimed run without running it. Its bill and its chat messages come from its journal. */
export async function endFromJournal(
  store: ContextStore,
  { id: runId, epoch, chatId }: RunRecord,
  ending: RunOutcome & { status: 'failed' | 'cancelled' },
): Promise<void> {
  const entries = await readEntries(store, runId);
  const charges = chargesOf(entries).map(({ charge }) => charge);
  const outcome = { ...ending, bill: new Account({}, charges).bill };
  await endRun(store, { runId, epoch }, { journal: new Journal(runId, entries), chatId, outcome });
}
