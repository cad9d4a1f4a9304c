import type { ContextStore, PartialRun } from '@retinue/store';
import { fieldOf } from '@retinue/store/internal';
import type { Bill } from '../budget/account.ts';
import { ConfigurationError } from '../errors/errors.ts';
import type { Pending } from '../errors/interruptions.ts';
import type { Entry } from '../journal/entries.ts';
import type { StoredRun } from '../ownership/stored-run.ts';
import type { NestedCall } from '../scope/nested-calls.ts';
import type { Scope, SpanPlan } from '../scope/scope.ts';

/** The key under which an agent or a flow holds the function that makes its program. */
export const PROGRAM = Symbol.for('retinue.program');

const DELEGATE = Symbol.for('retinue.delegate');

/** What a program gives if it does not throw: its value, or what it waits for. */
export type ProgramResult<Value> =
  | { status: 'completed'; value: Value }
  | { status: 'paused'; pending: Pending[] };

/** What the runtime adds to every result. */
export type RunReport = Bill & { runId: string; workspace: Record<string, string | Uint8Array> };

/** One run of an agent or a flow, as the runtime sees it. Make a new one for each run. */
export interface Program<Input = unknown, Value = unknown, Result = unknown> {
  readonly kind: 'agent' | 'flow';
  readonly name: string;
  readonly continuesOnRetry: NestedCall['continuesOnRetry'];

  /** Checks the caller's input. A resume skips this. */
  prepare(input: unknown): Input | Promise<Input>;
  /** A copy of the input for the journal. */
  storedInput(input: Input): Input;
  /** A line that tells this run from others in a list. */
  title(input: Input): string;
  span(): SpanPlan<unknown>;
  /** Does the work, with every effect inside a `step`. A pause is thrown. */
  run(scope: Scope, input: Input): Promise<Value>;
  /** The part of the value that is stored in the run's outcome. */
  summarize(value: Value): unknown;
  /** Builds the result that the caller receives. */
  present(ending: ProgramResult<Value>, run: RunReport): Result;
  /**
   * Builds the result that the caller receives in place of an error, if the program returns its
   * failures.
   */
  presentFailure?(error: unknown): Result | undefined;
  /** The program's fields of `error.partial`. */
  partial(): Omit<PartialRun, keyof Bill | 'runId'>;
  /**
   * Returns a stored run's entries, with copies of everything that they refer to elsewhere in the
   * store.
   */
  detach?(store: ContextStore, run: StoredRun): Promise<Entry[]>;
}

/** A new program of an agent or a flow. */
export function programOf(runnable: unknown, what: string): Program {
  const make = fieldOf(runnable, PROGRAM);
  if (typeof make !== 'function')
    throw new ConfigurationError(`${what} must be an agent or a flow.`);
  return make();
}

/**
 * Marks a tool that only runs an agent or a flow. All its work is journaled, so it is always safe
 * to run again. The mark is on `execute`, so a copy of the tool keeps it, but a wrapper around
 * `execute` does not.
 */
export function markDelegate<Tool extends { execute?: object }>(
  delegate: { name: string },
  tool: Tool,
): Tool {
  Object.defineProperty(tool.execute, DELEGATE, { value: delegate });
  return tool;
}

/** The definition of the agent or the flow that a tool runs. */
export function delegateOf(tool: { execute?: object }): { name: string } | undefined {
  return fieldOf(tool.execute, DELEGATE) as { name: string } | undefined;
}
