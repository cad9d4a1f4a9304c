import { setImmediate } from 'node:timers/promises';
import { endsTheRun, keyOf, type Scope, within } from '@retinue/agent/internal';
import type { StepDefinition } from '../builder/definition.ts';
import type { StepRun } from '../builder/step-options.ts';
import { stepFailed } from '../journal/step-failed.ts';
import type { State } from '../state/state.ts';

const PARTS_PER_TURN = 64;

/** A step in a run, or one of its items or rounds. */
export interface Place {
  scope: Scope;
  step: StepDefinition;
  /** The state before the step. */
  state: State;
  /** Which item or round. */
  index?: number;
}

/** How events, entries and errors name a place: `plan`, or `findings[2]`. */
export function nameOf({ step, index }: Place): string {
  return index === undefined ? step.key : `${step.key}[${index}]`;
}

/** A scope one level further down the tree. */
export function below(scope: Scope, part: string | number): Scope {
  return { ...scope, path: `${scope.path}/${part}` };
}

/** Calls the programmer's code in `scope`, which is at or below the place that it works for. */
export function callIn<Value>(
  scope: Scope,
  { scope: { tree, path } }: Place,
  code: (run: StepRun) => Value | PromiseLike<Value>,
  attempt = 1,
): Promise<Value> {
  const idempotencyKey = keyOf(tree.runId, path);
  const run = { context: scope.context, abortSignal: scope.signal, idempotencyKey, attempt };
  return within(scope, () => code(run));
}

/** Passes on what no retry and no `recover` may catch: an abort, a pause, a spent budget. */
export function throwIfFatal(scope: Scope, error: unknown): void {
  scope.signal.throwIfAborted();
  if (endsTheRun(error)) throw error;
}

/** Makes whatever else goes wrong in `work` the failure of the step. */
export async function failingAt<Value>(place: Place, work: () => Promise<Value>): Promise<Value> {
  try {
    return await work();
  } catch (error) {
    throwIfFatal(place.scope, error);
    throw stepFailed(place, error);
  }
}

/** Lets timers run now and then: a long row of parts that never wait would starve an abort. */
export function breathe(index: number): Promise<void> | undefined {
  return index % PARTS_PER_TURN === PARTS_PER_TURN - 1 ? setImmediate() : undefined;
}
