import { setMaxListeners } from 'node:events';
import { AbortError } from '../errors/abort-error.ts';
import { TimeoutError } from '../errors/timeout-error.ts';
import type { Scope } from './scope.ts';

/** A controller whose signal any number of parallel calls may listen to. */
export function createController(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}

/** Calls `listener` when a signal fires, or now if it has. Gives the way to stop listening. */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  if (signal.aborted) listener();
  else signal.addEventListener('abort', listener);
  return () => signal.removeEventListener('abort', listener);
}

/** The runs that follow each caller's signal. One listener serves them, however many share it. */
const followers = new WeakMap<AbortSignal, Set<(reason: unknown) => void>>();

/** Passes a caller's abort on as an `AbortError`. Gives the way to stop following. */
export function followAbort(signal: AbortSignal, abort: (reason: unknown) => void): () => void {
  const follower = (reason: unknown): void => abort(new AbortError(reason));
  if (signal.aborted) follower(signal.reason);

  const all = followers.get(signal) ?? new Set();
  if (!followers.has(signal)) {
    followers.set(signal, all);
    signal.addEventListener('abort', () => {
      for (const each of all) each(signal.reason);
    });
  }
  all.add(follower);
  return () => void all.delete(follower);
}

/** Settles as `work` does, or rejects as soon as the signal fires, whether or not `work` heeds it. */
export function abortable<Value>(work: PromiseLike<Value>, signal: AbortSignal): Promise<Value> {
  return new Promise((resolve, reject) => {
    const stop = onAbort(signal, () => reject(signal.reason));
    work.then(
      (value) => {
        stop();
        resolve(value);
      },
      (error) => {
        stop();
        reject(error);
      },
    );
  });
}

/** Waits, unless the signal fires first. */
export async function sleep(ms: number, signal: AbortSignal): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  try {
    await abortable(new Promise((resolve) => (timer = setTimeout(resolve, ms))), signal);
  } finally {
    clearTimeout(timer);
  }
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
