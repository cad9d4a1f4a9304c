import { setMaxListeners } from 'node:events';
import { AbortError } from '../errors/errors.ts';

type Listener = (reason: unknown) => void;

/** A controller whose signal any number of parallel calls may listen to. */
export function createController(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}

/**
 * One event listener serves all callbacks, because a signal searches its whole list at each add and
 * remove.
 */
const listeners = new WeakMap<AbortSignal, Set<Listener>>();

/**
 * Calls `listener` when a signal fires, or now if it already has. Returns a function that stops
 * listening.
 */
export function onAbort(signal: AbortSignal, listener: Listener): () => void {
  const all = listen(signal, listener);
  return () => void all.delete(listener);
}

/** Adds a listener, and returns all of the signal's. */
function listen(signal: AbortSignal, listener: Listener): Set<Listener> {
  if (signal.aborted) listener(signal.reason);

  let all = listeners.get(signal);
  if (!all) {
    all = new Set();
    listeners.set(signal, all);
    signal.addEventListener('abort', notifyListeners);
  }
  return all.add(listener);
}

function notifyListeners(this: AbortSignal): void {
  for (const listener of listeners.get(this) ?? []) listener(this.reason);
}

/** Forwards a caller's abort as an `AbortError`. Returns a function that stops forwarding. */
export function followAbort(signal: AbortSignal, abort: (reason: unknown) => void): () => void {
  return onAbort(signal, (reason) => abort(new AbortError(reason)));
}

/**
 * Settles as `work` does, or rejects as soon as the signal fires, even if `work` ignores the
 * signal.
 */
export function abortable<Value>(work: PromiseLike<Value>, signal: AbortSignal): Promise<Value> {
  return new Promise((resolve, reject) => {
    const waiting = listen(signal, reject);
    work.then(
      (value) => {
        waiting.delete(reject);
        resolve(value);
      },
      (error) => {
        waiting.delete(reject);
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
