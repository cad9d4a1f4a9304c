import type { StepDescription } from '@retinue/flow';
import { isRecord } from '../cases/json.ts';
import type { Score, ScorerArguments } from './scorer.ts';

type Given = Pick<ScorerArguments<unknown, unknown, unknown, unknown>, 'output' | 'run'>;

/** The score of a scorer that needs an answer, for a run that has paused. */
export const NO_OUTPUT = {
  score: 0,
  reason: 'The run paused, so it has no output.',
} as const satisfies Score;

/** The steps of the flow that gave each state. A scorer is given the state, and not the flow. */
export const flowSteps = new WeakMap<object, readonly StepDescription[]>();

/** Whether the run paused, and so left nothing to score. */
export function lacksOutput({ output, run }: Given): boolean {
  return output === undefined && (run as { status?: string } | undefined)?.status === 'paused';
}

/** The keys of the steps that ran, if the output is a flow's whole state and not a part of it. */
export function stepsOf({ output, run }: Given): string[] | undefined {
  const { value, executedSteps } = (run ?? {}) as { value?: unknown; executedSteps?: string[] };
  return isRecord(output) && output === value ? executedSteps : undefined;
}

/** The output without what the run was only given. Of a flow, that is its steps' results by key. */
export function produced(given: Given): unknown {
  const steps = stepsOf(given);
  return steps ? Object.fromEntries(steps.map((key) => [key, resultOf(given, key)])) : given.output;
}

/**
 * The result of a flow's step. That of a nested flow repeats the state or the item that it was
 * given, so only its own steps are kept, and any field that `expected` has.
 */
export function resultOf({ output }: Given, key: string, expected?: unknown): unknown {
  const state = output as Record<string, unknown>;
  return ownPart(state, key, flowSteps.get(state) ?? [], expected);
}

function ownPart(
  state: Record<string, unknown>,
  key: string,
  steps: readonly StepDescription[],
  expected: unknown,
): unknown {
  const result = state[key];
  const { kind, steps: nested } = steps.findLast(({ name }) => name === key) ?? {};
  if (!nested) return result;

  const names = new Set(nested.map(({ name }) => name));
  const fromState = (inner: unknown, wanted: Record<string, unknown>): unknown => {
    // The step's `recover` or `output` may have given something else.
    if (!isRecord(inner) || !Object.keys(inner).some((it) => names.has(it))) return inner;

    const kept = Object.keys(inner).filter((it) => names.has(it) || Object.hasOwn(wanted, it));
    return Object.fromEntries(kept.map((it) => [it, ownPart(inner, it, nested, wanted[it])]));
  };

  return kind === 'map' && Array.isArray(result)
    ? result.map((item, index) => fromState(item, Object(Object(expected)[index])))
    : fromState(result, Object(expected));
}
