import type { PartialRun } from '@retinue/store';
import { BudgetExceededError } from '../errors/budget-exceeded-error.ts';
import { describeError } from '../errors/describe-error.ts';
import type { RunEvent } from '../events/run-event.ts';
import type { RunEnd } from '../journal/entries.ts';
import { RunPaused } from '../people/run-paused.ts';
import { MAX_TIMER_MS } from '../schema/check-keys.ts';
import { outside } from './frame.ts';
import type { Program } from './program.ts';
import type { ProgramOptions } from './run-options.ts';
import type { RunTree } from './run-tree.ts';
import type { Scope } from './scope.ts';
import { followAbort } from './signals.ts';

/** The listeners that a run's options add. */
export function listenersOf({ stream, onEvent }: ProgramOptions): Scope['listeners'] {
  const listeners = stream ? [stream] : [];
  if (!onEvent) return listeners;

  let hasWarned = false;
  const warn = (error: unknown): void => {
    if (!hasWarned) process.emitWarning(`onEvent threw: ${describeError(error).message}`);
    hasWarned = true;
  };

  const observe = (event: RunEvent): void => {
    try {
      const returned: unknown = outside(() => onEvent(event));
      if (returned instanceof Promise) returned.catch(warn);
    } catch (error) {
      warn(error);
    }
  };
  return [...listeners, observe];
}

/** Aborts a run when its caller's signal fires or its time is up. Gives the way to stop watching. */
export function watch(
  tree: RunTree,
  { abortSignal, budget }: ProgramOptions,
  usedMs: number,
  abort: (reason: unknown) => void,
): () => void {
  const unfollow = abortSignal && followAbort(abortSignal, abort);
  const cap = budget?.ms;
  if (cap === undefined) return () => unfollow?.();

  const start = performance.now() - usedMs;
  const spent = (): number => Math.floor(performance.now() - start);
  const expire = (): void =>
    abort(new BudgetExceededError({ limit: 'ms', cap, spent: Math.max(cap, spent()) }));
  const check = (): void => (spent() >= cap ? expire() : undefined);

  check();
  tree.clocks.add(check);
  const left = Math.max(0, cap - usedMs);
  const timer = left <= MAX_TIMER_MS ? setTimeout(expire, left) : undefined;

  return () => {
    unfollow?.();
    tree.clocks.delete(check);
    clearTimeout(timer);
  };
}

/** How a run that threw has ended. */
export function endOf(error: unknown): RunEnd {
  return error instanceof RunPaused
    ? { status: 'paused' }
    : { status: 'failed', error: describeError(error) };
}

/** Puts what a run had done on the error that ended it, whoever made that error. */
export function withPartial(
  error: unknown,
  scope: Scope,
  program: Pick<Program, 'partialMessages'>,
): unknown {
  const value: PartialRun = {
    runId: scope.tree.runId,
    messages: program.partialMessages(),
    ...scope.account.bill,
  };
  Reflect.defineProperty(Object(error), 'partial', { value, configurable: true, writable: true });
  return error;
}
