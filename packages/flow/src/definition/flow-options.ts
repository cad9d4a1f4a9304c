import {
  type Answers,
  ConfigurationError,
  type ContextOption,
  checkType,
  type Policy,
  type RunOptions,
} from '@retinue/runtime';
import type { ContextStore } from '@retinue/store';
import type { Fail, Stop } from '../state/exit.ts';
import { type FlowHooks, HOOKS } from './hooks.ts';
import type { StepRun } from './step-options.ts';

/**
 * What a flow does when a step fails. With `'fail-fast'`, the default, it ends. With
 * `'collect-all'`, it runs the remaining steps and reports every failure.
 */
export type FlowMode = 'fail-fast' | 'collect-all';

type Mocked<Value> = Value | Stop<unknown> | Fail<unknown>;

/**
 * The options for one run of a flow. Hooks that you give here are called in addition to the flow's
 * own.
 */
export interface FlowOptions<State = Record<string, unknown>, Context = unknown>
  extends RunOptions<Context>,
    FlowHooks {
  /**
   * Your own value, which is passed to every step and to the agents that steps call. It is never
   * stored.
   */
  context?: Context;
  /** Overrides the flow's `mode` for this run. */
  mode?: FlowMode;
  /**
   * Results to use in place of running some steps, by step key. Each is the step's whole result, or
   * a function that returns it from the state.
   */
  mock?: {
    [Key in keyof State]?:
      | Mocked<State[Key]>
      | ((
          state: State,
          run: StepRun<Context>,
        ) => Mocked<State[Key]> | PromiseLike<Mocked<State[Key]>>);
  };
  /**
   * The keys of the only steps to run. Use `mock` to supply the results that they need from other
   * steps. By default all steps run.
   */
  only?: readonly (keyof State & string)[];
}

/**
 * Infers `Read`, the context type that a run's policy names. The runtime's `PolicyOption` is built
 * into a shared file, which the declarations of a user who exports `flow.run` could not name.
 */
export type PolicyReading<Context, Read> = { policy?: Policy<Context & Read> };

/**
 * The arguments of a flow's `run`: the input and the options. You may leave out either one if it
 * has no required fields. `More` is added to the options.
 */
export type RunArguments<Input, State, Context, More> = undefined extends Context
  ? Record<never, never> extends Input
    ? [input?: Input, options?: FlowOptions<State, Context> & More]
    : [input: Input, options?: FlowOptions<State, Context> & More]
  : [input: Input, options: FlowOptions<State, Context> & More & { context: Context }];

type StoredOptions<State, Context> = FlowOptions<State, Context> &
  ContextOption<Context> & { store: ContextStore };

/** The options of a flow's `resume`. */
export type ResumeFlowOptions<State = Record<string, unknown>, Context = unknown> = StoredOptions<
  State,
  Context
> & {
  /**
   * Answers, keyed by the id of the pending item. Each is `{ approved, reason? }`, or the value
   * that a question asks for.
   */
  answers?: Answers;
};

/** The options of a flow's `fork`. `runId` is the id of the new run. */
export type ForkFlowOptions<State = Record<string, unknown>, Context = unknown> = StoredOptions<
  State,
  Context
> & {
  /** The first step to run again. Give its key, or a path from an event or a failure. */
  from: string;
};

/** The options that both a flow and each of its runs take. */
export const SETTINGS = ['mode', ...HOOKS];

/** Throws if the mode or a hook is invalid. */
export function checkSettings(settings: FlowHooks & { mode?: FlowMode }, what: string): void {
  for (const name of HOOKS) checkType(settings[name], 'function', `${what}: ${name}`);

  const { mode = 'fail-fast' } = settings;
  if (mode !== 'fail-fast' && mode !== 'collect-all') {
    throw new ConfigurationError(`${what}: mode must be 'fail-fast' or 'collect-all'.`);
  }
}
