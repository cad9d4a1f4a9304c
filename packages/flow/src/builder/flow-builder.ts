import type { Tool } from 'ai';
import { AS_STEP, type StepKind } from '../definition/definition.ts';
import type {
  ForkFlowOptions,
  PolicyReading,
  ResumeFlowOptions,
  RunArguments,
} from '../definition/flow-options.ts';
import type { CompletedFlow, FlowResult } from '../definition/flow-result.ts';
import type { StepOptions, StepRun } from '../definition/step-options.ts';
import type { Fail, Stop } from '../state/exit.ts';
import type {
  FailureOf,
  FinalState,
  FreeKey,
  NextState,
  RepeatedKey,
  StoppedBy,
  ValueOf,
} from '../state/next-state.ts';
import type { FlowToolOptions } from './flow-as-tool.ts';

/**
 * The work of a step: a function, or another flow. A flow takes the function's first argument as
 * its input.
 */
type Work<Given, Run, Returned> =
  | ((given: Given, run: Run) => Returned)
  | { readonly [AS_STEP]: (input: Given) => Returned };

type MaybePromise<Value> = Value | PromiseLike<Value>;

type ReturnedBy<Branch> =
  Branch extends Work<never, never, infer Returned> ? Awaited<Returned> : never;

/** A step of a flow, as `describe` lists it. */
export interface StepDescription {
  /** The step's key. */
  name: string;
  /** The method that added the step. */
  kind: StepKind;
  /** The step's `meta` option. */
  meta: Record<string, unknown> | undefined;
  /** Present if the step was given a flow in place of a function. It lists that flow's steps. */
  steps?: StepDescription[];
}

/** Any flow, whatever its types. Use it for a collection of flows. */
export interface AnyFlow {
  readonly name: string;
  readonly description: string | undefined;
  describe(): StepDescription[];
  resume(runId: string, options: never): Promise<unknown>;
}

/**
 * A sequence of steps. Each step adds its result to `State`. `Failure` is the type that its steps
 * pass to `fail`, and `Stopped` is the type of the state when a step returns `stop`. A flow is
 * immutable, so each method that adds a step returns a new flow.
 */
export interface Flow<Input, State, Failure = never, Stopped = never, Context = unknown> {
  /** The name that was passed to `flow()`. */
  readonly name: string;
  /** The `description` from the flow's configuration. */
  readonly description: string | undefined;
  readonly [AS_STEP]: (input: Input) => Promise<FinalState<State, Stopped> | Fail<Failure>>;

  /** Adds a step. What `work` returns is added to the state under `key`. */
  step<
    Key extends string,
    Returned,
    Needs = Context,
    When = never,
    Recovered = never,
    Output = never,
    Replace extends boolean = false,
  >(
    key: FreeKey<State, Key, NoInfer<Replace>>,
    work: Work<State, StepRun<Needs>, Returned>,
    options?: StepOptions<State, State, NoInfer<Needs>, When, Recovered, Output, Replace>,
  ): Flow<
    Input,
    NextState<State, Record<Key, ValueOf<Returned | Recovered, Output>>, When>,
    Failure | FailureOf<Awaited<Returned | Recovered>>,
    Stopped | StoppedBy<State, Key, Awaited<Returned | Recovered>>,
    Context & Needs
  >;

  /**
   * Adds a step that runs `work` for each item. The results are added to the state under `key`, as
   * an array in the order of the items.
   */
  map<
    Key extends string,
    Item,
    Returned,
    Needs = Context,
    When = never,
    Recovered = never,
    Output = never,
    Replace extends boolean = false,
  >(
    key: FreeKey<State, Key, NoInfer<Replace>>,
    items: (
      state: State,
      run: StepRun<Context>,
    ) => MaybePromise<Iterable<MaybePromise<Item>> | AsyncIterable<Item>>,
    work: Work<Item, StepRun<Needs> & { index: number; state: State }, Returned>,
    options?: StepOptions<State, Item, NoInfer<Needs>, When, Recovered, Output, Replace> & {
      /** The most items that run at once. The default is 1. */
      concurrency?: number;
    },
  ): Flow<
    Input,
    NextState<State, Record<Key, ValueOf<Returned | Recovered, Output>[]>, When>,
    Failure | FailureOf<Awaited<Returned | Recovered>>,
    Stopped | StoppedBy<State, Key, Awaited<Returned | Recovered>>,
    Context & Needs
  >;

  /**
   * Adds steps that run at the same time on the same state. Each result is added under its own key.
   * `options` apply to each step.
   */
  parallel<
    Branches extends Record<string, Work<State, StepRun<Context>, unknown>>,
    When = never,
    Recovered = never,
    Replace extends boolean = false,
  >(
    branches: Branches & NoInfer<FreeKeys<State, Branches, Replace>>,
    options?: Omit<StepOptions<State, State, Context, When, Recovered, never, Replace>, 'output'>,
  ): Flow<
    Input,
    NextState<
      State,
      { -readonly [Key in keyof Branches]: ValueOf<ReturnedBy<Branches[Key]> | Recovered> },
      When
    >,
    Failure | FailureOf<ReturnedBy<Branches[keyof Branches]> | Awaited<Recovered>>,
    | Stopped
    | {
        [Key in keyof Branches]: StoppedBy<
          State,
          Key,
          ReturnedBy<Branches[Key]> | Awaited<Recovered>
        >;
      }[keyof Branches],
    Context
  >;

  /**
   * Adds a step that repeats `work` until `until` returns true, or until it has run `max` times.
   * The last result is added to the state under `key`.
   *
   * Annotate the type of `previous`, because TypeScript cannot infer a parameter from what the same
   * function returns.
   */
  loop<
    Key extends string,
    Returned extends MaybePromise<Previous | Stop<unknown> | Fail<unknown>>,
    Previous = unknown,
    Needs = Context,
    When = never,
    Recovered = never,
    Output = never,
    Replace extends boolean = false,
  >(
    key: FreeKey<State, Key, NoInfer<Replace>>,
    work: (
      state: State,
      previous: Previous | undefined,
      run: StepRun<Needs> & { index: number },
    ) => Returned,
    options: StepOptions<State, State, NoInfer<Needs>, When, Recovered, Output, Replace> & {
      // Declared as a method, so that an annotated function is accepted before `Returned` is
      // inferred.
      until(
        value: NoInfer<ValueOf<Returned, Output>>,
        state: State,
        run: StepRun<NoInfer<Needs>>,
      ): unknown;
      /** The most rounds. Reaching it is not a failure. */
      max: number;
    },
  ): Flow<
    Input,
    NextState<State, Record<Key, ValueOf<Returned | Recovered, Output>>, When>,
    Failure | FailureOf<Awaited<Returned | Recovered>>,
    Stopped | StoppedBy<State, Key, Awaited<Returned | Recovered>>,
    Context & Needs
  >;

  /**
   * Runs the flow. If a step fails, the result has `status: 'failed'`. If the run is aborted or its
   * budget is spent, the promise rejects.
   */
  run<Read = unknown>(
    ...given: RunArguments<Input, State, Context & NoInfer<Read>, PolicyReading<Context, Read>>
  ): Promise<FlowResult<FinalState<State, Stopped>, Failure, State>>;

  /**
   * Continues a stored run that paused, failed or lost its process. No finished step is repeated.
   */
  resume<Read = unknown>(
    runId: string,
    options: ResumeFlowOptions<State, Context & NoInfer<Read>> & PolicyReading<Context, Read>,
  ): Promise<FlowResult<FinalState<State, Stopped>, Failure, State>>;

  /**
   * Starts a new run that keeps the steps of a stored run before `from`, and runs the rest again.
   */
  fork<Read = unknown>(
    runId: string,
    options: ForkFlowOptions<State, Context & NoInfer<Read>> & PolicyReading<Context, Read>,
  ): Promise<FlowResult<FinalState<State, Stopped>, Failure, State>>;

  /** Returns an AI SDK tool that runs the flow. The tool's input schema is the flow's. */
  asTool<Extracted = FinalState<State, Stopped>>(
    options?: FlowToolOptions<CompletedFlow<FinalState<State, Stopped>>, Extracted>,
  ): Tool<Input, Extracted>;

  /** Lists the steps in order, without running them. */
  describe(): StepDescription[];
}

type FreeKeys<State, Branches, Replace> = [Replace] extends [true]
  ? unknown
  : string extends keyof State | keyof Branches
    ? unknown
    : { [Key in keyof Branches & keyof State & string]: RepeatedKey<Key> };
