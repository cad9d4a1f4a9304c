import type { Prices } from '@retinue/context';
import { assertPrices } from '@retinue/context/internal';
import type { ContextStore } from '@retinue/store';
import { ConfigurationError } from '../errors/configuration-error.ts';
import type { RunEvent } from '../events/run-event.ts';
import { type Budget, checkBudget } from '../money/budget.ts';
import type { Policy } from '../people/policy.ts';
import { checkKeys, checkType, checkWhole } from '../schema/check-keys.ts';

/** What applies to a whole run. */
export interface RunOptions<Context = unknown> {
  abortSignal?: AbortSignal;
  /** Journals the run, so that it can pause and be resumed. */
  store?: ContextStore;
  /** The default is a random UUID. */
  runId?: string;
  /** Loads this chat from `store`, and adds the run's input and messages to it. */
  chatId?: string;
  /** The owner of the run and its chat. */
  userId?: string;
  /** Starts with the agent that answered last in the chat. */
  stickyHandoffs?: boolean;
  budget?: Budget;
  /** USD per million tokens by model id. These win over the built-in prices. */
  prices?: Prices;
  /** Decides on every tool call and flow step before it happens. */
  policy?: Policy<Context>;
  /** The most model calls in flight across the tree. */
  concurrency?: number;
  /** Hears every event of the tree. An error that it throws becomes a process warning. */
  onEvent?: (event: RunEvent) => void;
}

/** The options of a run, with those that only Retinue's own packages give. */
export interface ProgramOptions extends RunOptions {
  context?: unknown;
  /** Asks models to stream, and hears every event. It must not throw. */
  stream?: (event: RunEvent) => void;
  /** Continues the chat from this message, as a new branch, rather than from its head. */
  branchFrom?: string | null;
  /** Stored with the chat messages that come from the input. */
  inputMetadata?: Record<string, unknown>;
}

const RUN_OPTIONS = [
  'abortSignal',
  'store',
  'runId',
  'chatId',
  'userId',
  'stickyHandoffs',
  'budget',
  'prices',
  'policy',
  'concurrency',
  'onEvent',
];

const RENAMED = {
  signal: 'abortSignal',
  maxSteps: "the agent's maxSteps",
  context: 'the third argument',
};

/** Refuses options that would not do what they seem to. `extra` names the caller's own options. */
export function checkRunOptions(
  options: RunOptions<never>,
  what: string,
  extra: readonly string[] = [],
): void {
  checkKeys(options, [...RUN_OPTIONS, ...extra], what, RENAMED);
  const { abortSignal, store, budget, prices } = options;

  for (const key of ['runId', 'chatId', 'userId'] as const) {
    if (options[key] !== undefined && (typeof options[key] !== 'string' || options[key] === '')) {
      throw new ConfigurationError(`${key} must be a string that is not empty.`);
    }
  }
  checkType(options.stickyHandoffs, 'boolean', 'stickyHandoffs');
  checkType(options.policy, 'function', 'policy');
  checkType(options.onEvent, 'function', 'onEvent');
  checkWhole(options.concurrency, 'concurrency');
  if (budget !== undefined) checkBudget(budget);

  if (abortSignal !== undefined && typeof abortSignal?.addEventListener !== 'function') {
    throw new ConfigurationError(
      "abortSignal must be an AbortSignal: pass the controller's signal.",
    );
  }
  if (prices !== undefined) assertPrices(prices);
  if (store !== undefined || options.chatId !== undefined) checkStore(store, what);
}

/** Refuses what is not a store. */
export function checkStore(store: unknown, what: string): asserts store is ContextStore {
  if (typeof Object(store).createRun !== 'function') {
    throw new ConfigurationError(
      `${what} needs a store, such as { store: new SqliteContextStore('runs.db') } from retinue/context.`,
    );
  }
}
