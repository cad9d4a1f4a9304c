import type { ContextStore } from '@retinue/store';
import type { Prices } from '@retinue/store/internal';
import type { JSONValue, ToolResultPart } from 'ai';
import type { Account, Charge } from '../budget/account.ts';
import { Reservations } from '../budget/reservations.ts';
import { TimeoutError } from '../errors/errors.ts';
import { letsOthersFinish, mostSevere } from '../errors/interruptions.ts';
import { chargesOf } from '../journal/entries.ts';
import type { Journal } from '../journal/journal.ts';
import { ancestorsOf } from '../journal/path.ts';
import { createController, onAbort } from '../process/signals.ts';
import { FileTree } from '../workspace/file-tree.ts';
import type { Workspace } from '../workspace/workspace.ts';
import type { EventBody } from './run-event.ts';
import type { Detail, StreamEvent } from './stream-event.ts';

/** The tool call or flow step that a policy decides on. */
export interface PolicyCall {
  /** The name of the tool or the step. */
  name: string;
  /** The input that it would run with. */
  input: unknown;
  /** The name of the agent or flow that makes the call. */
  agent: string;
  /** The `meta` from the tool's `withRules`, or from the step's options. */
  meta: Record<string, unknown> | undefined;
}

/**
 * A policy's decision. `'allow'` runs the call, `'ask'` pauses the run for a person's approval, and
 * `{ deny }` refuses the call with a reason.
 */
export type PolicyDecision = 'allow' | 'ask' | { deny: string };

/** Decides whether a tool call or a flow step may run. If it throws, the call does not run. */
export type Policy<Context = unknown> = (
  call: PolicyCall,
  context: Context,
) => PolicyDecision | PromiseLike<PolicyDecision>;

/**
 * Returns a result to use in place of running a tool, or `undefined` to let the tool run. The model
 * reads `output`. Events and steps report `value`, if you give one, and otherwise `output`.
 *
 * A mocked call needs no approval. Some calls can only be denied, and ignore any other result: a
 * delegate agent, `read_result` and tool search still run, and a handoff still happens, but without
 * its `onHandoff`.
 */
export type MockTools = (call: {
  toolName: string;
  /** The input as the model wrote it. */
  input: unknown;
  /** The name of the agent that makes the call. */
  agent: string;
}) => { output: ToolResultPart['output']; value?: JSONValue } | undefined;

/** Checks a run against its recording. Both methods throw if the run differs from it. */
export interface Replayer {
  /** Compares what a step is about to do with what it did. */
  compare(scope: Scope, request: unknown): void;
  missing(scope: Scope): never;
}

/** What a span says at its start, and what it adds when its work has given a value. */
export interface SpanPlan<Value> {
  name: string;
  /** Marks a call to another service. */
  isClient?: boolean;
  attributes: SpanAttributes;
  /** `error.type` among these marks the span as failed. */
  result?(value: Value): SpanAttributes;
  /** The error message for a span that `result` marks as failed. */
  reason?(value: Value): string;
}

/** The attributes of a span. */
export type SpanAttributes = Record<string, string | number | boolean | string[] | undefined>;

/** The run that a tool or a step belongs to. Pass it to a nested call as its `scope` option. */
export interface RunScope {
  /** The id of the run. */
  readonly runId: string;
  /** The run's `userId` option. Reading it throws in a nested call that was given another user's. */
  readonly userId: string | undefined;
  /** The run's `chatId` option. */
  readonly chatId: string | undefined;
  /** The run's store, or `undefined` if it has none. */
  readonly store: ContextStore | undefined;
  /** The files that all agents, tools and steps of the run share. */
  readonly workspace: Workspace;
  /**
   * Computes a value once for the whole run, and saves it in the journal under `key`. Every later
   * call with that key returns the same value, including after a resume and in a replay.
   */
  once<Value>(key: string, work: () => Value | PromiseLike<Value>): Promise<Value>;
}

type RunIdentity = Omit<RunScope, 'workspace' | 'once'>;

/**
 * What every part of one run shares. A server holds thousands of these, so a collection that most
 * runs never fill is made on first use.
 */
export class RunTree {
  readonly identity: RunIdentity;
  /** What happens at a step that the journal does not hold. Only `step` reads this. */
  readonly mode: 'live' | 'completed' | Replayer;
  readonly files: FileTree;
  mockTools: MockTools | undefined;
  readonly controller = createController();
  /** Runs that were started after the tool or step that they came from had returned. */
  lateRuns: Set<Promise<unknown>> | undefined;
  /** Each stops a run whose time is up. A busy process can start a call before a timer fires. */
  clocks: Set<() => void> | undefined;
  /** The accounts of nested runs that a retry may continue, by path. */
  accounts: Map<string, Account> | undefined;
  /** The last message of the run's chat when its turn began. */
  chatHeadId: string | null = null;
  tracing: { span: typeof traced } | undefined;
  /** The values of `scope.once`, by their keys. */
  onceValues: Map<string, Promise<unknown>> | undefined;
  hasEnded = false;

  readonly #earlier: Map<string, Charge[]> | undefined;
  #reservations: Reservations | undefined;

  /** Runs with the same `sharedBudget` are given the same `reservations`. */
  constructor(
    identity: RunIdentity,
    journal: Journal,
    mode: RunTree['mode'],
    reservations?: Reservations,
  ) {
    this.#reservations = reservations;
    this.identity = identity;
    this.mode = mode;
    this.files = new FileTree(journal, mode !== 'live');
    if (journal.entries.length === 0) return;

    this.#earlier = new Map();
    for (const { path, charge } of chargesOf(journal.entries)) {
      for (const above of ['', ...ancestorsOf(path)]) {
        const below = this.#earlier.get(above) ?? [];
        below.push(charge);
        this.#earlier.set(above, below);
      }
    }
  }

  get reservations(): Reservations {
    this.#reservations ??= new Reservations();
    return this.#reservations;
  }

  /** What was spent below a path, or else in the whole run, before this process took it over. */
  earlierCharges(path = ''): Charge[] {
    return this.#earlier?.get(path) ?? [];
  }

  /** Aborts the runs whose time is up. Call it before starting a call that costs money. */
  checkClocks(): void {
    for (const check of this.clocks ?? []) check();
  }
}

/**
 * A place in a run's tree, with the settings that apply there. A step makes its scope by copying
 * its parent's.
 */
export interface Scope {
  readonly tree: RunTree;
  readonly journal: Journal;
  /** Names this place in the journal. */
  readonly path: string;
  /** How many runs lie above this one. */
  readonly depth: number;
  /** The name of the agent or flow at work. */
  readonly agent: string;
  readonly context: unknown;
  /** Its reason is always the error to throw. */
  readonly signal: AbortSignal;
  readonly account: Account;
  readonly prices: Prices | undefined;
  readonly policies: readonly Policy[];
  readonly listeners: readonly ((event: StreamEvent) => void)[];
  /** Whether a reader wants text as it is written. */
  readonly streams: boolean;
  /** Whether this run, or one above it, has a policy or a budget. */
  readonly isGoverned: boolean;
  /** Whether a nested call must name its scope. */
  readonly isExplicit: boolean;
  /** The `userId` that this call, or one above it, was given. It may not be the run's. */
  readonly namedUserId?: string;
  /** How many times the `retry` of an enclosing step has continued this run. */
  readonly retries: number;
}

/** A scope one level further down the tree. */
export function below(scope: Scope, part: string | number): Scope {
  return { ...scope, path: `${scope.path}/${part}` };
}

/** Sends an event to the listeners of a scope, which include those of its parents. */
export function emit({ listeners, agent, path, depth }: Scope, body: EventBody | Detail): void {
  if (listeners.length === 0) return;
  const event = Object.assign(body, { agent, path, depth });
  for (const listener of listeners) listener(event);
}

/** Runs `work` in a span if the run is traced. If not, it only runs it. */
export function traced<Value>(
  scope: Scope,
  plan: () => SpanPlan<Value>,
  work: () => Promise<Value>,
): Promise<Value> {
  const { tracing } = scope.tree;
  return tracing ? tracing.span(scope, plan, work) : work();
}

/** Runs `work` in a scope that can be aborted on its own, as well as from above. */
export async function withAbort<Value>(
  scope: Scope,
  work: (scope: Scope, abort: (reason: unknown) => void) => Promise<Value>,
): Promise<Value> {
  const controller = createController();
  const stop = onAbort(scope.signal, () => controller.abort(scope.signal.reason));
  try {
    return await work({ ...scope, signal: controller.signal }, (reason) =>
      controller.abort(reason),
    );
  } finally {
    stop();
  }
}

/** Runs `work` in a scope that aborts with a `TimeoutError` after `timeoutMs`, if that is given. */
export function withTimeout<Value>(
  scope: Scope,
  limit: { timeoutMs: number | undefined; what: string },
  work: (scope: Scope) => Promise<Value>,
): Promise<Value> {
  const { timeoutMs, what } = limit;
  if (timeoutMs === undefined) return work(scope);

  return withAbort(scope, async (inner, abort) => {
    const timer = setTimeout(() => abort(new TimeoutError({ what, timeoutMs })), timeoutMs);
    try {
      return await work(inner);
    } finally {
      clearTimeout(timer);
    }
  });
}

/**
 * Runs branches at once and waits for all of them, so that none outlives its parent. A failure
 * aborts the others, unless it is a pause or a spent budget.
 */
export function inParallel(
  scope: Scope,
  branches: readonly ((scope: Scope) => Promise<unknown>)[],
): Promise<unknown> | undefined {
  if (branches.length <= 1) return branches[0]?.(scope);

  return withAbort(scope, async (inner, abort) => {
    const errors: unknown[] = [];
    const fail = (error: unknown): void => {
      errors.push(error);
      if (!letsOthersFinish(error)) abort(error);
    };

    await Promise.all(branches.map((branch) => branch(inner).catch(fail)));
    if (errors.length > 0) throw mostSevere(errors);
  });
}
