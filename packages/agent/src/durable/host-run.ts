import type { ContextStore, RunRecord } from '@retinue/store';
import type { Program } from '../tree/program.ts';
import type { ProgramOptions } from '../tree/run-options.ts';
import { runRoot } from '../tree/run-root.ts';
import { Custody } from './custody.ts';
import { alertOwner } from './heartbeat.ts';
import { readEntries, rootOf } from './load-run.ts';
import type { RunHost } from './run-host.ts';
import { renewTerms, sessionEntries } from './session.ts';

/** Runs a stored run to its next ending. `record` is what the host got when it claimed the run. */
export async function hostRun(
  program: Program,
  record: RunRecord,
  options: ProgramOptions & { store: ContextStore; host: RunHost },
): Promise<void> {
  const { store, host, stickyHandoffs } = options;
  const lease = { runId: record.id, epoch: record.epoch };
  alertOwner(record.id);

  const entries = await readEntries(store, record.id);
  const { path, data } = rootOf(record.id, entries);
  if (stickyHandoffs) data.stickyHandoffs = true;

  const terms = renewTerms(entries, options);
  const added = sessionEntries(path, terms);
  await store.appendJournal(lease, added);
  await host.begin(lease, entries);

  const custody = new Custody(store, record, [...entries, ...added], host);
  await runRoot(program, data.input, custody, { ...options, ...terms });
}
