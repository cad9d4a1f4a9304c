import {
  type AnyAgent,
  type Budget,
  ConfigurationError,
  type ContextOption,
  type RunOptions,
  type RunResult,
} from '@retinue/agent';
import type { AnyFlow, FlowOptions } from '@retinue/flow';
import type { ContextStore } from '@retinue/store';
import type { EvalCase } from '../cases/eval-case.ts';
import { isRecord } from '../cases/json.ts';
import type { EvalResult } from '../report/report.ts';
import type { Scorer } from '../scoring/scorer.ts';

const RUN_OPTIONS = [
  'budget',
  'policy',
  'concurrency',
  'onEvent',
  'nesting',
  'workspace',
  'userId',
] as const;
const FLOW_OPTIONS = ['mock', 'mode'] as const;

/** The options of `evaluate`. */
export interface EvalOptions<
  Input = unknown,
  Output = unknown,
  Expected = unknown,
  Context = unknown,
  Result = RunResult,
  Name extends string = string,
> {
  cases: readonly EvalCase<Input, Expected, Context>[];
  scorers: Record<Name, Scorer<NoInfer<Input>, Output, NoInfer<Expected>, Result>>;
  /** How often each case is run. The default is 1. */
  trials?: number;
  /** How many runs at once. The default is 4. */
  concurrency?: number;
  /** One cap for the whole suite, judges included. `ms` is the time of this call. */
  budget?: Budget;
  prices?: RunOptions['prices'];
  /** Keeps every run and the report. */
  store?: ContextStore;
  /** With a `store`, the same id continues a suite. Give each version of the team its own. */
  evalId?: string;
  /** Shown in lists. The default is the name of the agent or flow. */
  name?: string;
  /** The context of the cases that have none. */
  context?: Context;
  /** The least mean for some scorers. A lower one is among the report's `problems`. */
  thresholds?: Partial<Record<NoInfer<Name>, number>>;
  /** The tools, and steps of a flow, that run for real in a case from a production run. */
  liveTools?: readonly string[];
  /** Given to each run. Each trial starts from the facts of `userId`, and changes only its own copy. */
  runOptions?: Pick<RunOptions<Context>, (typeof RUN_OPTIONS)[number]> &
    Pick<FlowOptions, (typeof FLOW_OPTIONS)[number]>;
  abortSignal?: AbortSignal;
  /** Is called after each trial. */
  onResult?: (result: EvalResult<Output>, progress: { done: number; total: number }) => void;
}

/** The arguments of `evaluate` in one object, which `retinue eval` and `evaluate` both take. */
export interface Suite<
  Input = unknown,
  Output = unknown,
  Expected = unknown,
  Context = unknown,
  Result = RunResult,
> extends EvalOptions<Input, Output, Expected, Context, Result> {
  target: AnyAgent | AnyFlow;
}

/**
 * Asks for a context that the target needs, if neither the options nor the cases have that key. An
 * optional one is enough, since a type cannot tell what a `Suite` or a file of cases holds.
 */
export type WithContext<Context, Key extends PropertyKey, CaseKey extends PropertyKey> = {
  [Given in Key]?: unknown;
} & { cases: readonly { [Given in CaseKey]?: unknown }[] } & NoInfer<
    'context' extends Key | CaseKey
      ? unknown
      : [Context] extends [never]
        ? unknown
        : ContextOption<Context>
  >;

const OPTIONS =
  `target cases scorers trials concurrency budget prices store evalId name context thresholds
  liveTools runOptions abortSignal onResult`.split(/\s+/);

/** Refuses, before anything is spent, options that would not do what they seem to. */
export function checkOptions(options: EvalOptions, isFlow: boolean): void {
  checkKeys(options, OPTIONS, 'the options');
  const {
    cases,
    scorers,
    budget = {},
    thresholds = {},
    runOptions = {},
    liveTools = [],
    store,
    evalId,
    name,
    onResult,
  } = options;

  if (!Array.isArray(cases) || cases.length === 0)
    refuse('cases must be a list with at least one case. Await loadCases() first');
  if (!isRecord(scorers) || Object.keys(scorers).length === 0)
    refuse('scorers must be an object with at least one function, such as { correct: equals() }');
  for (const [key, scorer] of Object.entries(scorers)) {
    if (typeof scorer !== 'function') refuse(`the scorer "${key}" must be a function`);
  }

  for (const key of ['trials', 'concurrency'] as const) {
    const { [key]: count = 1 } = options;
    if (!Number.isSafeInteger(count) || count < 1) refuse(`${key} must be a whole number from 1`);
  }

  checkKeys(budget, ['usd', 'tokens', 'calls', 'ms'], 'budget');
  checkNumbers(budget, 'budget', Infinity, 'a number, 0 or more');
  checkKeys(thresholds, Object.keys(scorers), 'thresholds');
  checkNumbers(thresholds, 'thresholds', 1, 'a number from 0 to 1');
  checkKeys(runOptions, [...RUN_OPTIONS, ...(isFlow ? FLOW_OPTIONS : [])], 'runOptions');

  if (!Array.isArray(liveTools) || liveTools.some((it) => typeof it !== 'string'))
    refuse('liveTools must be a list of names');
  if (store !== undefined && typeof store?.createRun !== 'function')
    refuse("store must be a store, such as new SqliteContextStore('evals.db')");
  if (evalId !== undefined && (typeof evalId !== 'string' || !/^[^:]{1,100}$/.test(evalId)))
    refuse('evalId must be text of 1 to 100 characters, with no colon');
  if (name !== undefined && typeof name !== 'string') refuse('name must be text');
  if (onResult !== undefined && typeof onResult !== 'function')
    refuse('onResult must be a function');
}

function checkKeys(value: unknown, known: readonly string[], what: string): void {
  if (!isRecord(value)) refuse(`${what} must be an object`);
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown !== undefined) refuse(`${what} cannot have "${unknown}". Use ${known.join(', ')}`);
}

function checkNumbers(values: object, what: string, most: number, expected: string): void {
  for (const [key, value] of Object.entries(values)) {
    if (value !== undefined && !(typeof value === 'number' && value >= 0 && value <= most))
      refuse(`${what}.${key} must be ${expected}`);
  }
}

/** Throws the error of a call of `evaluate` that cannot work. */
export function refuse(problem: string): never {
  throw new ConfigurationError(`evaluate(): ${problem}.`);
}
