import { describeError, storable } from '@retinue/agent/internal';
import { FlowFailedError } from '../errors/flow-failed-error.ts';
import type { StepFailure } from '../run/flow-result.ts';
import { isFail } from '../steps/exit.ts';
import type { Place } from '../steps/place.ts';
import { type FlowEntries, findEntry } from './flow-entries.ts';

/** What went wrong, from what a step threw: an error, a `fail`, or a nested flow's failure. */
export function causeOf(thrown: unknown): { expected: boolean; cause: unknown } {
  if (thrown instanceof FlowFailedError) return thrown.failures[0];
  return isFail(thrown)
    ? { expected: true, cause: thrown.cause }
    : { expected: false, cause: thrown };
}

/** Journals that a step has failed for good, and gives the error that takes this up the tree. */
export function stepFailed(place: Place, thrown: unknown): FlowFailedError {
  const { tree, path } = place.scope;
  const { expected, cause } = causeOf(thrown);

  if (tree.journal.isRecording) {
    const attempt: FlowEntries['attempt'] = {
      error: describeError(cause),
      nextTry: findEntry(tree.journal, 'attempt', path)?.nextTry ?? 1,
      ...(expected && { expected: { cause: recordable(cause) } }),
    };
    tree.journal.note('attempt', path, attempt);
  }

  if (!(thrown instanceof FlowFailedError)) {
    return new FlowFailedError([failureAt(place, { expected, cause, path })]);
  }
  const [first, ...others] = thrown.failures;
  return new FlowFailedError([
    failureAt(place, first),
    ...others.map((it) => failureAt(place, it)),
  ]);
}

/** The failure that a recording holds for a step. Of an error it has the name and the message. */
export function recordedFailure(place: Place): FlowFailedError {
  const { tree, path } = place.scope;
  const { error, expected } = findEntry(tree.journal, 'attempt', path) ?? {};
  const cause = expected ? expected.cause : Object.assign(new Error(), error);
  return new FlowFailedError([failureAt(place, { expected: Boolean(expected), cause, path })]);
}

function failureAt(
  { step, index, state }: Place,
  { expected, cause, path }: { expected: boolean; cause: unknown; path: string },
): StepFailure {
  return {
    failedStep: step.key,
    ...(index !== undefined && { index }),
    path,
    expected,
    cause,
    state,
  };
}

/** Only a replay reads this, so a cause that cannot be stored must not fail the run twice. */
function recordable(cause: unknown): unknown {
  try {
    return storable(cause instanceof Error ? { ...cause, ...describeError(cause) } : cause);
  } catch {
    return describeError(cause);
  }
}
