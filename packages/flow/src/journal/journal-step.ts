import {
  describeError,
  type ErrorSummary,
  emit,
  RunPaused,
  type Scope,
  step,
} from '@retinue/agent/internal';
import { FlowFailedError } from '../errors/flow-failed-error.ts';
import { nameOf, type Place } from '../steps/place.ts';
import { type FlowEntries, findEntry, type Identity } from './flow-entries.ts';
import { recordedFailure } from './step-failed.ts';
import { surveyOf } from './survey.ts';

/** How a step, an item or a round ended, if it did not fail. */
export interface Settled {
  status: 'completed' | 'stopped' | 'skipped';
  value?: unknown;
  /** What `recover` made good. */
  error?: ErrorSummary;
  /** Set if `value` is the results of a map's items, which are journaled already. */
  count?: number;
}

/**
 * Gives the journaled result of a step, an item or a round, or else does its work and journals
 * that. A failure is thrown and is no result, so a resume does the work again.
 */
export async function journalStep(
  place: Place,
  identity: Identity,
  work: () => Promise<Settled>,
): Promise<Settled> {
  const { scope } = place;
  const { journal } = scope.tree;
  const name = nameOf(place);
  const isReplay = journal.mode.type === 'replaying';

  const begun = findEntry(journal, 'start', scope.path);
  if (begun && begun.item !== identity.item) {
    throw journal.mismatch(scope.path, `the map now gives another item as ${name}`);
  }
  if (isReplay && surveyOf(journal).failed.has(scope.path)) throw recordedFailure(place);

  let fresh: Settled | undefined;
  const perform = async (): Promise<FlowEntries['step']> => {
    journal.note('start', scope.path, { type: 'step', agent: scope.agent, name, ...identity });
    emit(scope, { type: 'step-start', name });
    fresh = await work();

    const { status, count } = fresh;
    return count === undefined ? { name, ...fresh } : { name, status, count };
  };

  try {
    const stored = await step(scope, 'step', perform, isReplay && isRepeatable(place));
    if (!fresh) return restore(scope, stored);
  } catch (error) {
    if (!(error instanceof RunPaused)) {
      const cause = error instanceof FlowFailedError ? error.cause : error;
      emit(scope, { type: 'step-end', name, status: 'failed', error: describeError(cause) });
    }
    throw error;
  }

  emit(scope, {
    type: 'step-end',
    name,
    status: fresh.status === 'skipped' ? 'skipped' : 'completed',
  });
  return fresh;
}

/** A replay does again what called agents, to check their requests, and looks into what is unfinished. */
function isRepeatable({ scope, step: { body }, index }: Place): boolean {
  const { journal } = scope.tree;
  const stored = journal.find('step', scope.path);
  if (stored?.error || stored?.status === 'skipped') return false;

  const hasParts = body.kind !== 'step' && index === undefined;
  return surveyOf(journal).callers.has(scope.path) || (hasParts && !stored);
}

function restore({ tree, path }: Scope, { status, value, count }: FlowEntries['step']): Settled {
  const itemAt = (_: unknown, index: number): unknown =>
    tree.journal.find('step', `${path}/${index}`)?.value;

  return {
    status: status === 'stopped' || status === 'skipped' ? status : 'completed',
    value: count === undefined ? value : Array.from({ length: count }, itemAt),
  };
}
