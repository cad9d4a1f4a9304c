import { AsyncLocalStorage } from 'node:async_hooks';
import { fingerprint } from './fingerprint.ts';
import { gravest } from './in-parallel.ts';
import type { Scope } from './scope.ts';
import { abortable } from './signals.ts';

const storage = new AsyncLocalStorage<Frame | undefined>();

/** One call of the programmer's code, such as a tool. `generate` and `ask` find the run through it. */
export class Frame {
  readonly scope: Scope;
  /** The runs that the code has started and that have not ended. */
  readonly children = new Set<Promise<unknown>>();
  /** What must go up the tree even if the code catches it. */
  readonly interruptions: unknown[] = [];
  hasEnded = false;
  #ordinals: Map<string, number> | undefined;

  constructor(scope: Scope) {
    this.scope = scope;
  }

  /** A path for something that the code starts: by what it is, then by its place among equals. */
  pathFor(label: string, input: unknown): string {
    const key = `${label}@${fingerprint(input).slice(0, 10)}`;
    this.#ordinals ??= new Map();
    const ordinal = this.#ordinals.get(key) ?? 0;
    this.#ordinals.set(key, ordinal + 1);
    return `${this.scope.path}/${key}.${ordinal}`;
  }
}

/** The frame that the calling code runs in. Code that outlives a finished run has none. */
export function currentFrame(): Frame | undefined {
  const frame = storage.getStore();
  return frame?.scope.tree.hasEnded && !frame.scope.signal.aborted ? undefined : frame;
}

/** Calls an observer outside the run, so that a run that it starts is its own. */
export function outside<Value>(work: () => Value): Value {
  return storage.run(undefined, work);
}

/**
 * Calls the programmer's code as part of a run. It returns only when every run that the code
 * started has ended too, and it does not wait for code that ignores an abort.
 */
export async function within<Value>(
  scope: Scope,
  work: () => Value | PromiseLike<Value>,
): Promise<Value> {
  scope.signal.throwIfAborted();
  const frame = new Frame(scope);
  let ending: { value: Value } | { error: unknown };

  try {
    ending = { value: await abortable(Promise.resolve(storage.run(frame, work)), scope.signal) };
  } catch (error) {
    ending = { error };
  }

  while (frame.children.size > 0) await Promise.all(frame.children);
  frame.hasEnded = true;

  if (frame.interruptions.length > 0) throw gravest(frame.interruptions);
  if ('error' in ending) throw ending.error;
  return ending.value;
}
