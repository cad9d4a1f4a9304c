import { isDeepStrictEqual } from 'node:util';
import { isRecord } from '../cases/json.ts';
import type { Score, ScorerArguments } from './scorer.ts';

type Given = Pick<ScorerArguments<unknown, unknown, unknown, unknown>, 'input' | 'output' | 'run'>;

/** The score of a scorer that needs an answer, for a run that has paused. */
export const NO_OUTPUT = {
  score: 0,
  reason: 'The run paused, so it has no output.',
} as const satisfies Score;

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
 * The result of a flow's step. That of a nested flow repeats the state that it was given, so fields
 * that are copies from the state are left out, unless `expected` has them too.
 */
export function resultOf({ input, output }: Given, step: string, expected?: unknown): unknown {
  const state = output as Record<string, unknown>;
  const isCopy = (key: string, value: unknown): boolean =>
    [input, state].some(
      (from) => isRecord(from) && Object.hasOwn(from, key) && isDeepStrictEqual(from[key], value),
    );

  function withoutCopies(value: unknown, wanted: unknown): unknown {
    const inner = (key: string | number): unknown => Object(wanted)[key];
    if (Array.isArray(value)) return value.map((item, index) => withoutCopies(item, inner(index)));
    if (!isRecord(value) || Object.getPrototypeOf(value) !== Object.prototype) return value;

    return Object.fromEntries(
      Object.entries(value)
        .filter(([key, field]) => inner(key) !== undefined || !isCopy(key, field))
        .map(([key, field]) => [key, withoutCopies(field, inner(key))]),
    );
  }
  return withoutCopies(state[step], expected);
}
