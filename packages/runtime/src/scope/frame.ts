import { AsyncLocalStorage } from 'node:async_hooks';
import { decodeValue, encodeValue, fieldOf } from '@retinue/store/internal';
import { ConfigurationError, RunEndedError } from '../errors/errors.ts';
import { mostSevere, RunPaused } from '../errors/interruptions.ts';
import { ONCE } from '../journal/entries.ts';
import { segment } from '../journal/path.ts';
import { processWide } from '../process/process-wide.ts';
import { abortable } from '../process/signals.ts';
import type { Draft } from '../workspace/file-tree.ts';
import { type Workspace, type WorkspaceUser, workspaceOf } from '../workspace/workspace.ts';
import type { RunScope, Scope } from './scope.ts';
import { step } from './step.ts';

/** How a call finds the run that it is part of. */
export interface NestingOptions {
  /**
   * The run to join. Pass the `scope` from the tool's or the step's options, or `null` to start an
   * independent run.
   */
  scope?: RunScope | null;
  /**
   * Names a nested call in the journal, so that a resume finds it even if its input or timing has
   * changed.
   */
  key?: string;
}

/** What a frame is for. */
export interface FrameOptions {
  /** True for a tool or a step. Its code receives `scope`, so it can be required to pass it on. */
  givesScope?: boolean;
  /** Gives the paths of the step's earlier tries, the latest first. */
  earlierTries?: () => string[];
}

const FRAME = Symbol.for('retinue.frame');

const ambient = processWide('ambient', () => new AsyncLocalStorage<Frame | undefined>());

/** One call of the programmer's code, such as a tool. Nested calls join the run through it. */
export class Frame {
  readonly scope: Scope;
  readonly options: FrameOptions;
  /** The nested calls that have not ended. Set by the first. */
  children: Set<Promise<unknown>> | undefined;
  /** Errors that must go up the tree even if the code catches them. */
  readonly interruptions: unknown[] = [];
  /** Set once the code has thrown, paused or been aborted. */
  failure: { error: unknown } | undefined;
  /** For `NestedCalls.of` alone. A `WeakMap` would keep each run alive until a full collection. */
  nestedCalls: unknown;
  /** Set once the code has asked for the workspace. */
  files: WorkspaceUser | undefined;
  hasEnded = false;

  constructor(scope: Scope, options: FrameOptions) {
    this.scope = scope;
    this.options = options;
  }

  /** The frame as users see it. */
  get runScope(): RunScope {
    return new ScopeOfFrame(this);
  }

  /** Makes the frame, or else the whole run, wait for a nested call. */
  track(call: Promise<unknown>, interrupts: (error: unknown) => boolean): void {
    const { tree } = this.scope;
    const running = (this.hasEnded ? tree.lateRuns : this.children) ?? new Set();
    if (this.hasEnded) tree.lateRuns = running;
    else this.children = running;

    const settled: Promise<unknown> = call
      .catch((error) => interrupts(error) && this.interruptions.push(error))
      .then(() => running.delete(settled));
    running.add(settled);
  }
}

/** Most code needs only the ids, so the rest is made when it is asked for. */
class ScopeOfFrame implements RunScope {
  readonly runId: string;
  readonly userId: string | undefined;
  readonly chatId: string | undefined;
  readonly store: RunScope['store'];
  readonly #frame: Frame;

  constructor(frame: Frame) {
    const { runId, userId, chatId, store } = frame.scope.tree.identity;
    this.runId = runId;
    this.userId = userId;
    this.chatId = chatId;
    this.store = store;
    this.#frame = frame;

    // Such a call is allowed, but neither user is a safe answer, and `undefined` means every user.
    const { namedUserId = userId } = frame.scope;
    if (userId !== undefined && namedUserId !== userId) {
      Object.defineProperty(this, 'userId', { enumerable: false, get: refuseOtherUser });
    }
  }

  get [FRAME](): Frame {
    return this.#frame;
  }

  get workspace(): Workspace {
    const frame = this.#frame;
    const { tree, path, depth } = frame.scope;
    const mayWrite = (): boolean =>
      Boolean(frame.options.givesScope) && !frame.hasEnded && !frame.failure;

    frame.files ??= { path, depth, mayWrite };
    return workspaceOf(tree.files, frame.files);
  }

  get once(): RunScope['once'] {
    return (key, work) => once(this.#frame.scope, key, work);
  }
}

function refuseOtherUser(): never {
  throw new ConfigurationError(
    "This call was given one user's userId, but was made inside another user's run. Pass " +
      '{ scope: null } to give it a run of its own.',
  );
}

/** If `work` fails, nothing is kept, so the next call tries again. */
async function once<Value>(
  from: Scope,
  key: string,
  work: () => Value | PromiseLike<Value>,
): Promise<Value> {
  if (typeof key !== 'string' || typeof work !== 'function') {
    throw new ConfigurationError(
      "scope.once() takes a key and a function: once('facts', () => load()).",
    );
  }

  const { tree, path } = from;
  const scope = { ...from, path: `${path.split('/', 1)[0]}/once:${segment(key)}` };
  const live = async (): Promise<{ value: unknown }> => {
    const value = await within(scope, () => work());
    return { value: decodeValue(encodeValue(value, { name: `once(${JSON.stringify(key)})` })) };
  };

  tree.onceValues ??= new Map();
  const known = tree.onceValues.get(key) ?? step(scope, ONCE, live).then(({ value }) => value);
  tree.onceValues.set(key, known);
  try {
    // The key's first call decides its type.
    return (await known) as Value;
  } catch (error) {
    tree.onceValues.delete(key);
    throw error;
  }
}

/** The frame behind a value, if it is a `RunScope`. */
export function frameOf(scope: unknown): Frame | undefined {
  return fieldOf(scope, FRAME) as Frame | undefined;
}

/**
 * Returns the frame that a call joins, or `undefined` if the call starts its own run. Throws if the
 * call would escape its run's policy or budget, or if its tool or step has already failed or
 * paused.
 */
export function callerFrame(options: NestingOptions & { nesting?: string }): Frame | undefined {
  if (options.scope === null) return undefined;
  const frame = options.scope ? frameOf(options.scope) : ambient.getStore();
  if (!frame) return undefined;

  const { tree, path, signal, isGoverned, isExplicit } = frame.scope;
  const mustNameScope = frame.options.givesScope && (isExplicit || options.nesting === 'explicit');
  if (mustNameScope && !options.scope) {
    throw new ConfigurationError(
      `A call inside ${path} gives no scope, but nesting: 'explicit' requires one. Pass { scope } ` +
        "from the tool's or the step's options, or { scope: null } for an independent run.",
    );
  }

  const from = { runId: tree.identity.runId, path };
  if (frame.failure) {
    const { error: cause } = frame.failure;
    const reason = `that has already ${cause instanceof RunPaused ? 'paused' : 'failed'}`;
    throw new RunEndedError({ ...from, reason }, { cause });
  }
  if (tree.hasEnded && isGoverned) {
    const reason = 'that run has ended, and its policy or budget could no longer apply';
    throw new RunEndedError({ ...from, reason });
  }
  return tree.hasEnded && !signal.aborted ? undefined : frame;
}

/** Calls code outside any run, so that a run that it starts is its own. */
export function outside<Value>(work: () => Value): Value {
  return ambient.getStore() ? ambient.run(undefined, work) : work();
}

/**
 * Calls the programmer's code as part of a run. It returns only when every run that the code
 * started has ended too, and it does not wait for code that ignores an abort.
 */
export async function within<Value>(
  scope: Scope,
  work: (frame: Frame) => Value | PromiseLike<Value>,
  options: FrameOptions = {},
): Promise<Value> {
  scope.signal.throwIfAborted();
  const frame = new Frame(scope, options);
  let ending: { value: Value } | { error: unknown };

  try {
    const running = Promise.resolve(ambient.run(frame, work, frame));
    ending = { value: await abortable(running, scope.signal) };
  } catch (error) {
    ending = frame.failure = { error };
  }

  while (frame.children?.size) await Promise.all(frame.children);
  frame.hasEnded = true;

  if (frame.interruptions.length > 0) {
    ending = frame.failure = { error: mostSevere(frame.interruptions) };
  }
  if (frame.files?.draft) settleFiles(scope, frame.files.draft, 'error' in ending);
  if ('error' in ending) throw ending.error;
  return ending.value;
}

/**
 * Discards the file changes of code that failed. Otherwise claims them, and throws if they
 * conflict.
 */
function settleFiles({ tree: { files } }: Scope, draft: Draft, hasFailed: boolean): void {
  try {
    if (hasFailed) files.release(draft);
    else files.claim(draft);
  } catch (error) {
    files.release(draft);
    throw error;
  }
}
