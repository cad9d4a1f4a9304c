import type { ContextStore, RunRecord } from '@retinue/store';
import { ConfigurationError } from '../errors/configuration-error.ts';
import { JournalMismatchError } from '../errors/journal-mismatch-error.ts';
import { RunCancelledError } from '../errors/run-cancelled-error.ts';
import { Journal } from '../journal/journal.ts';
import { type Answers, checkAnswers } from '../people/check-answers.ts';
import type { Program } from '../tree/program.ts';
import type { ProgramOptions } from '../tree/run-options.ts';
import { runRoot } from '../tree/run-root.ts';
import { Custody, LEASE_MS } from './custody.ts';
import { alertOwner } from './heartbeat.ts';
import { detach, loadRun, readEntries, rootOf, type StoredRun } from './load-run.ts';
import { renewTerms, sessionEntries } from './session.ts';
import { waitForOwner } from './wait-for-owner.ts';

/** How long a resume that only repeats answers, as a double click does, lets the first one work. */
const REPEAT_GRACE_MS = 2_000;

/** How often a resume that waits to give new answers looks whether they are still new. */
const POLL_ANSWERS_MS = 250;

/** The options of a run that is taken up again. */
export type ContinueOptions = ProgramOptions & { store: ContextStore; answers?: Answers };

/** Takes a stored run over and runs its program again over the journal. */
export function continueRun<Input, Value, Result>(
  program: Program<Input, Value, Result>,
  runId: string,
  options: ContinueOptions,
): Promise<Result> {
  return takeUp(program, runId, options, true);
}

async function takeUp<Input, Value, Result>(
  program: Program<Input, Value, Result>,
  runId: string,
  options: ContinueOptions,
  hasGrace: boolean,
): Promise<Result> {
  const { store, answers = {}, userId, abortSignal } = options;
  if (typeof answers !== 'object' || answers === null || Array.isArray(answers)) {
    throw new ConfigurationError('answers must be an object with an answer under each pending id.');
  }

  const stored = await loadRun(store, runId, userId);
  checkFits(program, stored);
  const { path, data } = rootOf(runId, stored.entries);
  const input = data.input as Input;
  if (!data.forkedFrom) checkChat(stored, options.chatId);

  if (stored.record.status === 'cancelled') throw new RunCancelledError({ runId });
  if (stored.record.status === 'completed') {
    const journal = new Journal(runId, await detach(store, stored), { type: 'sealed' });
    return await runRoot(program, input, { journal }, { ...options, budget: undefined });
  }

  // Answers are checked before the run is taken, so that a bad one disturbs nothing.
  const isNews = (await checkAnswers(stored.entries, answers)).length > 0;

  // Taking the run now could cut off a call that someone has just approved.
  if (stored.record.alive && (isNews || (hasGrace && Object.keys(answers).length > 0))) {
    await waitForOwner(store, runId, {
      maxMs: isNews ? POLL_ANSWERS_MS : REPEAT_GRACE_MS,
      abortSignal,
    });
    return await takeUp(program, runId, options, isNews);
  }

  const record = await store.claimRun(runId, { leaseMs: LEASE_MS, ifEpoch: stored.record.epoch });
  if (!record) return await takeUp(program, runId, options, hasGrace);
  alertOwner(runId);

  const entries = [...stored.entries, ...(await readEntries(store, runId, stored.entries.length))];
  const terms = renewTerms(entries, options);
  const added = [...(await checkAnswers(entries, answers)), ...sessionEntries(path, terms)];
  await store.appendJournal({ runId, epoch: record.epoch }, added);

  const custody = new Custody(store, record, [...entries, ...added]);
  return await runRoot(program, input, custody, { ...options, ...terms });
}

/** Refuses a `chatId` that is not the run's own, since it would be ignored. */
export function checkChat({ record }: StoredRun, chatId: string | undefined): void {
  if (chatId === undefined || chatId === record.chatId) return;
  throw new ConfigurationError(
    `Run "${record.id}" did not start in the chat "${chatId}", and cannot move to it. Leave chatId out.`,
  );
}

/** Refuses a run that another agent or flow started. */
export function checkFits(program: Pick<RunRecord, 'kind' | 'name'>, { record }: StoredRun): void {
  if (record.kind === program.kind && record.name === program.name) return;
  throw new JournalMismatchError({
    runId: record.id,
    path: 'its start',
    difference: `the ${record.kind} "${record.name}" started it, not the ${program.kind} "${program.name}"`,
  });
}
