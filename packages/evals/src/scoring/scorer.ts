import type { Agent, AgentInput, RunResult } from '@retinue/agent';

/** A tool call anywhere in a run's tree. One that did not finish has no `status`. */
export type EvalToolCall = {
  agent: string;
  toolName: string;
  input: unknown;
  status?: 'ok' | 'error' | 'denied';
  output?: unknown;
};

/** What a scorer is given. */
export interface ScorerArguments<
  Input = unknown,
  Output = unknown,
  Expected = unknown,
  Result = RunResult,
> {
  input: Input;
  /**
   * An agent's output, or else its text. A flow's last state, with its input. A run that paused has
   * none: a scorer that reads it and then throws gives that run 0.
   */
  output: Output;
  expected: Expected;
  metadata: Record<string, unknown>;
  /** The result, with the tool calls of the whole tree. */
  run: Result & { toolCalls: EvalToolCall[] };
  /** The chat before the input, for a case from a production run. */
  history: RunResult['messages'];
  /**
   * Runs an agent on the suite's bill and under its cap. With a `key`, a suite that continues
   * reuses the result for the same input, so change the key when you change the agent.
   */
  generate<Answer>(
    agent: Agent<Answer>,
    input: AgentInput,
    options?: { key?: string },
  ): Promise<RunResult<Answer>>;
}

/** A boolean, or a number from 0 to 1. A `score` of `null` leaves the run unscored. */
export type Score = boolean | number | { score: boolean | number | null; reason?: string };

/** Scores one run. If it throws on a completed run, that is an error in the report, and never a 0. */
export type Scorer<Input = unknown, Output = unknown, Expected = unknown, Result = unknown> = (
  given: ScorerArguments<Input, Output, Expected, Result>,
) => Score | PromiseLike<Score>;

/** What a scorer returned, as a number. Anything else is refused. */
export function readScore(returned: unknown): { score: number | null; reason?: string } {
  const isObject = typeof returned === 'object' && returned !== null;
  const { score, reason }: { score?: unknown; reason?: unknown } = isObject
    ? returned
    : { score: returned };
  const why = typeof reason === 'string' && { reason };

  if (isObject && score === null) return { score, ...why };
  if (typeof score === 'boolean' || (typeof score === 'number' && score >= 0 && score <= 1))
    return { score: Number(score), ...why };

  const shown = typeof score === 'string' ? JSON.stringify(score) : String(score);
  throw new TypeError(`A score must be a boolean or a number from 0 to 1, not ${shown}.`);
}
