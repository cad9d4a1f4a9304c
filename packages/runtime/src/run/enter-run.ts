import type { PartialRun } from '@retinue/store';
import { describeError, isObject } from '@retinue/store/internal';
import { Account } from '../budget/account.ts';
import { BudgetExceededError } from '../errors/errors.ts';
import { RunPaused } from '../errors/interruptions.ts';
import { ANSWER, type EndEntry, type Entry, SESSION, SHARED } from '../journal/entries.ts';
import { followAbort } from '../process/signals.ts';
import { outside } from '../scope/frame.ts';
import type { RunEvent } from '../scope/run-event.ts';
import type { RunTree, Scope, SpanPlan } from '../scope/scope.ts';
import { isDetail, type StreamEvent } from '../scope/stream-event.ts';
import { MAX_TIMER_MS } from '../validation/check-options.ts';
import type { Program } from './program.ts';
import type { ProgramOptions } from './run-options.ts';

/**
 * Makes the scope of a run. A nested run adds its options to its parent's, and cannot loosen any
 * limit.
 */
export function scopeFor(
  name: string,
  path: string,
  options: ProgramOptions,
  parent: Pick<Scope, 'tree' | 'journal'> & Partial<Scope>,
): Scope {
  const { tree, journal, policies = [], listeners = [], depth = -1, retries = 0 } = parent;
  const {
    budget,
    concurrency,
    prices,
    policy,
    stream,
    onEvent,
    context = parent.context,
  } = options;

  const account =
    tree.accounts?.get(path) ??
    new Account({ ...budget, concurrency }, tree.earlierCharges(path), parent.account);
  if (journal.keepsEntries) tree.accounts = (tree.accounts ?? new Map()).set(path, account);

  return {
    tree,
    journal,
    path,
    depth: depth + 1,
    agent: name,
    context,
    signal: parent.signal ?? tree.controller.signal,
    account,
    prices: prices && parent.prices ? { ...parent.prices, ...prices } : (prices ?? parent.prices),
    policies: policy ? [...policies, policy] : policies,
    listeners: [...listeners, ...(stream ? [stream] : []), ...(onEvent ? [observer(onEvent)] : [])],
    streams: parent.streams || stream !== undefined,
    isGoverned: parent.isGoverned || policy !== undefined || budget !== undefined,
    isExplicit: parent.isExplicit || options.nesting === 'explicit',
    namedUserId: options.userId ?? parent.namedUserId,
    retries,
  };
}

/** Calls a user's listener outside the run, so that nothing it does can change the run. */
function observer(onEvent: (event: RunEvent) => unknown): (event: StreamEvent) => void {
  let hasWarned = false;
  const warn = (error: unknown): void => {
    if (!hasWarned) process.emitWarning(`onEvent threw: ${describeError(error).message}`);
    hasWarned = true;
  };

  return (event) => {
    if (isDetail(event)) return;
    try {
      const returned = outside(() => onEvent(event));
      if (returned instanceof Promise) returned.catch(warn);
    } catch (error) {
      warn(error);
    }
  };
}

/**
 * Aborts a run when its caller's signal fires or `budget.ms` is used up. Returns a function that
 * stops watching.
 */
export function watch(
  tree: RunTree,
  { abortSignal, budget }: ProgramOptions,
  abort: (reason: unknown) => void,
  earlier: readonly Entry[] = [],
): () => void {
  const unfollow = abortSignal && followAbort(abortSignal, abort);
  const cap = budget?.ms;
  if (cap === undefined) return () => unfollow?.();

  const usedMs = workedMs(earlier);
  const start = performance.now() - usedMs;
  const spent = (): number => Math.floor(performance.now() - start);
  const expire = (): void =>
    abort(new BudgetExceededError({ limit: 'ms', cap, spent: Math.max(cap, spent()) }));
  const check = (): void => (spent() >= cap ? expire() : undefined);

  check();
  tree.clocks = (tree.clocks ?? new Set()).add(check);
  const left = Math.max(0, cap - usedMs);
  const timer = left <= MAX_TIMER_MS ? setTimeout(expire, left) : undefined;

  return () => {
    unfollow?.();
    tree.clocks?.delete(check);
    clearTimeout(timer);
  };
}

/** For how long a run has been at work: from the start of each session to its last entry. */
function workedMs(entries: readonly Entry[]): number {
  let total = 0;
  let last: number | undefined;

  for (const { kind, at } of entries) {
    if (kind === ANSWER || kind === SHARED) continue;
    if (kind !== SESSION && last !== undefined) total += Math.max(0, at - last);
    last = at;
  }
  return total;
}

/**
 * The span of an agent or a flow. Its totals are not under `gen_ai`, where they would be counted
 * twice.
 */
export function spanOf({ account }: Scope, program: Pick<Program, 'span'>): SpanPlan<unknown> {
  return {
    ...program.span(),
    result: () => ({
      'retinue.total_tokens': account.total.usage.totalTokens,
      'retinue.total_cost_usd': account.total.costUsd,
    }),
  };
}

/** How a run that threw has ended. */
export function endOf(error: unknown): EndEntry {
  return error instanceof RunPaused
    ? { status: 'paused' }
    : { status: 'failed', error: describeError(error) };
}

/**
 * Adds the run's partial result to the error that ended it, as `error.partial`, whatever the
 * error's class.
 */
export function withPartial(
  error: unknown,
  scope: Scope,
  program: Pick<Program, 'partial'>,
): unknown {
  const value: PartialRun = {
    runId: scope.journal.runId,
    ...program.partial(),
    ...scope.account.bill,
  };
  if (isObject(error))
    Reflect.defineProperty(error, 'partial', { value, configurable: true, writable: true });
  return error;
}
