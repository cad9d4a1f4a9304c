import type { ContextStore } from '@retinue/store';
import type { ErrorSummary } from '@retinue/store/internal';
import { Questions } from '../approvals/pending.ts';
import type { Charge } from '../budget/account.ts';
import type { Pending } from '../errors/interruptions.ts';
import {
  ANSWER,
  billOf,
  chargesOf,
  END,
  type EndEntry,
  type Entry,
  FILES,
  isKind,
  PENDING,
  RUN,
  type RunStart,
  SESSION,
  SHARED,
  START,
  type StepStart,
} from '../journal/entries.ts';
import type { RunOutcome, StoredRun } from '../ownership/stored-run.ts';
import { listPending } from './run-root.ts';

/**
 * An entry in the form that readers such as the inspector use. They never depend on how entries are
 * stored.
 */
export type Fact =
  | { type: 'resumed' }
  | { type: 'called'; call: RunStart }
  | { type: 'started'; step: StepStart }
  | { type: 'asked'; pending: Pending }
  /** With no `answer`, the earlier one was withdrawn. */
  | { type: 'answered'; answer?: { value: unknown } }
  | { type: 'try-failed'; error: ErrorSummary; willRetry: boolean; model?: string }
  | { type: 'run-ended'; status: EndEntry['status']; error?: ErrorSummary }
  | {
      type: 'step-ended';
      status: 'completed' | 'skipped' | 'denied' | 'failed';
      error?: ErrorSummary;
      value?: unknown;
      itemCount?: number;
      /** Set if a step that failed may have had its effect. */
      wasCutOff?: boolean;
    };

/**
 * Converts a run's entries to facts, in order. Each of `readers` converts the entries that one
 * package writes.
 */
export function factsOf<More>(
  entries: readonly Entry[],
  readers: readonly ((entry: Entry) => More | undefined)[],
): ((Fact | More) & { path: string; at: number })[] {
  return entries.flatMap((each) => {
    const fact = readers.reduce<Fact | More | undefined>(
      (found, read) => found ?? read(each),
      ownFact(each),
    );
    return fact ? { ...fact, path: each.path, at: each.at } : [];
  });
}

function ownFact(each: Entry): Fact | undefined {
  if (isKind(RUN, each)) return { type: 'called', call: each.data };
  if (isKind(START, each)) return { type: 'started', step: each.data };
  if (isKind(PENDING, each)) return { type: 'asked', pending: each.data };
  if (isKind(END, each)) return { type: 'run-ended', ...each.data };
  if (isKind(ANSWER, each))
    return { type: 'answered', ...('value' in each.data && { answer: each.data }) };
  return each.kind === SESSION ? { type: 'resumed' } : undefined;
}

/** How a stored run was started. */
export async function readStart(store: ContextStore, runId: string): Promise<RunStart | undefined> {
  const [first] = await store.readJournal(runId, { limit: 1 });
  return isKind(RUN, first) ? first.data : undefined;
}

/** A run's charges, by path. A call that a live owner still has in progress is not counted. */
export function spendingOf({ record, entries }: StoredRun): { path: string; charge: Charge }[] {
  const since = record.alive ? entries.findLastIndex(({ kind }) => kind === SESSION) : Infinity;
  const inFlight = new Set(entries.slice(since).map((it) => isKind(START, it) && it.data.ifLost));
  return chargesOf(entries).filter(({ charge }) => !inFlight.has(charge));
}

/** What some entries have asked, and still wait for. */
export function questionsOf(entries: readonly Entry[]): Questions {
  const questions = new Questions();
  for (const each of entries) questions.add(each);
  return questions;
}

/**
 * The state of a run at its last pause, without the answers that it has not acted on yet. Returns
 * `undefined` if the run has done no work.
 */
export function lastPauseOf(
  entries: readonly Entry[],
): { outcome: RunOutcome & { status: 'paused' }; wasAnswered: boolean } | undefined {
  if (entries.every(({ kind }) => [RUN, SHARED, FILES, SESSION].includes(kind))) return undefined;

  const worked = entries.slice(0, entries.findLastIndex(({ kind }) => kind !== ANSWER) + 1);
  const { pending } = listPending(questionsOf(worked).open);
  return {
    outcome: { status: 'paused', pending, bill: billOf(worked) },
    wasAnswered: worked.length < entries.length,
  };
}
