import {
  ChatConflictError,
  type ContextStore,
  type RunLease,
  RunTakenOverError,
} from '@retinue/store';
import { cancelRun } from '../durable/cancel.ts';
import type { Scope } from '../tree/scope.ts';
import { abortable, sleep } from '../tree/signals.ts';
import { lastChatHead } from './chat-append-of.ts';

const FIRST_POLL_MS = 10;
const MAX_POLL_MS = 250;

/** A chat whose turn a run holds. */
export interface JoinedChat {
  store: ContextStore;
  chatId: string;
  headId: string | null;
}

/** The last run in line for each chat. Runs of one process go in order, and need not poll. */
const lines = new WeakMap<ContextStore, Map<string, Promise<unknown>>>();

/**
 * Waits for a run's turn in its chat. A holder that is paused, or dead, is cancelled. `onJoin` is
 * given the function that lets the next run in this process try.
 */
export async function joinChat(
  { store, chatId, lease }: { store: ContextStore; chatId: string; lease: RunLease },
  { signal, tree }: Scope,
  onJoin: (leave: () => void) => void,
): Promise<JoinedChat> {
  // A run that has had its turn is being resumed. It holds the chat still, or it is too late.
  const isBack = tree.journal.entries.some(({ kind }) => kind === 'opening');
  if (!isBack) await abortable(waitInLine(store, chatId, onJoin), signal);

  const expectedHeadId = lastChatHead(tree.journal);

  for (let delay = FIRST_POLL_MS; ; delay = Math.min(delay * 2, MAX_POLL_MS)) {
    signal.throwIfAborted();
    const lock = await store.lockChat(lease);
    const headId = lock.locked
      ? lock.chat.headId
      : (isBack && (await store.getChat(chatId))?.headId) || null;

    if (expectedHeadId !== undefined && (!lock.locked || expectedHeadId !== headId)) {
      throw new ChatConflictError({ chatId, expectedHeadId, headId });
    }
    if (lock.locked) return { store, chatId, headId };

    if (lock.holder.alive) await sleep(delay, signal);
    else await cancelRun(store, lock.holder.id, lock.holder.epoch).catch(ignoreTakeover);
  }
}

function waitInLine(
  store: ContextStore,
  chatId: string,
  onJoin: (leave: () => void) => void,
): Promise<unknown> {
  const line = lines.get(store) ?? new Map<string, Promise<unknown>>();
  lines.set(store, line);

  const ahead = line.get(chatId) ?? Promise.resolve();
  const done: Promise<unknown> = Promise.all([
    ahead,
    new Promise<void>((leave) => onJoin(leave)),
  ]).then(() => line.get(chatId) === done && line.delete(chatId));
  line.set(chatId, done);
  return ahead;
}

/** Someone else is cancelling or resuming the holder. The next look at the lock tells which. */
function ignoreTakeover(error: unknown): void {
  if (!(error instanceof RunTakenOverError)) throw error;
}
