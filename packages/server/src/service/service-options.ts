import type { AnyAgent, RunOptions } from '@retinue/agent';
import type { UnmetNeeds } from '@retinue/agent/internal';
import type { AnyFlow } from '@retinue/flow';
import type { NeededByPolicy } from '@retinue/runtime';
import type { ContextStore } from '@retinue/store';

/**
 * A run that is about to start or continue. The `context` and `runOptions` functions receive it.
 */
export interface ServedRun {
  runId: string;
  kind: 'agent' | 'flow';
  /** The key of its agent or flow in `agents` or `flows`. */
  name: string;
  /** The user that the run belongs to. */
  userId: string | undefined;
  /** The run's chat, if it has one. */
  chatId: string | undefined;
  /**
   * The other fields in the body of the request that started the run, exactly as the client sent
   * them. They are stored with the run.
   */
  body: Readonly<Record<string, unknown>>;
  /**
   * The request that started or continued the run. It is absent in a worker, and after a restart.
   */
  request?: Request;
}

/** The run options that a server may set. */
export type ServedRunOptions<Context = unknown> = Pick<
  RunOptions<Context>,
  'budget' | 'policy' | 'prices' | 'concurrency' | 'stickyHandoffs' | 'onEvent' | 'nesting'
>;

/**
 * What to serve, and how to run it. Give a handler and its workers the same options. `Read` is the
 * context type that the policy names. It is inferred.
 */
export interface ServiceOptions<Context = unknown, Read = unknown> {
  /** The agents to serve. Clients name an agent by its key here. */
  agents?: Readonly<Record<string, AnyAgent>>;
  /** The flows to serve. Clients name a flow by its key here. */
  flows?: Readonly<Record<string, AnyFlow>>;
  /** Where runs and chats are saved. */
  store: ContextStore;
  /**
   * Builds a run's context. It is called each time the run starts or continues. By default there is
   * no context.
   */
  context?: (run: ServedRun) => Context | PromiseLike<Context>;
  /**
   * Options for each run, such as a budget and a policy. A function is called each time a run
   * starts or continues.
   */
  runOptions?:
    | ServedRunOptions<NoInfer<Context> & Read>
    | ((
        run: ServedRun,
      ) =>
        | ServedRunOptions<NoInfer<Context> & Read>
        | PromiseLike<ServedRunOptions<NoInfer<Context> & Read>>);
  /**
   * Called with the errors of requests and runs whose text is hidden from clients. The default logs
   * them with `console.error`.
   */
  onError?: (error: unknown, where: { runId?: string }) => void;
}

/**
 * Requires a `context` function that returns what the policy, the agents and the flows read. It
 * infers `Agents`, `Flows` and `Builder`, which is `never` if there is no `context` option.
 */
export type ContextCheck<Context, Read, IsCall, Agents, Flows, Builder> = {
  agents?: Agents;
  flows?: Flows;
  context?: Builder | CallableFunction;
} & Returning<NoInfer<NeededByPolicy<Context, Read, IsCall>>> &
  Returning<
    NoInfer<
      UnmetNeeds<
        ValueOf<Agents> | ValueOf<Flows>,
        [Builder] extends [never] ? undefined : Context,
        IsCall
      >
    >
  >;

type ValueOf<Served> = Served extends object ? Served[keyof Served] : never;

type Returning<Needed> = undefined extends Needed
  ? unknown
  : { context: (run: ServedRun) => Needed | PromiseLike<Needed> };
