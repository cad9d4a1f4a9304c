import type { ModelMessage } from 'ai';
import { ConfigurationError } from '../errors/configuration-error.ts';
import type { Bill } from '../money/account.ts';
import type { Pending } from '../people/pending.ts';
import type { Scope } from './scope.ts';

/** The key under which an agent or a flow holds the function that makes its program. */
export const PROGRAM = Symbol('retinue.program');

/** How a program ended, if not by an error. */
export type Ending<Value> =
  | { status: 'completed'; value: Value }
  | { status: 'paused'; pending: Pending[] };

/** One run of an agent or a flow, as the tree sees it. Make a new one for each run. */
export interface Program<Input = unknown, Value = unknown, Result = unknown> {
  readonly kind: 'agent' | 'flow';
  readonly name: string;

  /** Checks the caller's input and puts it in the form that is journaled. A resume skips this. */
  prepare(input: unknown): Input | Promise<Input>;
  /** A line that tells this run from others in a list. */
  title(input: Input): string;
  /** Does the work, with every effect inside a `step`. A pause is thrown. */
  run(scope: Scope, input: Input): Promise<Value>;
  /** What a store keeps of the value, for those who look the run up. */
  summarize(value: Value): unknown;
  /** What the caller is given. */
  present(ending: Ending<Value>, run: Bill & { runId: string }): Result;
  /** The messages so far, for the `partial` of an error. */
  partialMessages(): ModelMessage[];
}

/** A new program of an agent or a flow. */
export function programOf(runnable: unknown, what: string): Program {
  const make = Object(runnable)[PROGRAM];
  if (typeof make !== 'function')
    throw new ConfigurationError(`${what} must be an agent or a flow.`);
  return make();
}
