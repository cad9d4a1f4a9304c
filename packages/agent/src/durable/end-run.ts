import {
  ChatConflictError,
  type ContextStore,
  MessageExistsError,
  type RunLease,
  type RunTotals,
} from '@retinue/store';
import { chatAppendOf } from '../chats/chat-append-of.ts';
import type { ErrorSummary } from '../errors/describe-error.ts';
import { type Entry, entry } from '../journal/entries.ts';
import type { Journal } from '../journal/journal.ts';
import type { Bill } from '../money/account.ts';
import type { Pending } from '../people/pending.ts';
import type { Issue } from '../schema/validate.ts';

/** What a store keeps, as a run's `outcome`, of how it ended. */
export type RunOutcome = { bill?: Bill } & (
  | { status: 'completed'; result: unknown }
  | {
      status: 'paused';
      pending: Pending[];
      error?: ErrorSummary;
      refusal?: { id: string; issues: Issue[] };
    }
  | { status: 'failed'; error: ErrorSummary }
  | { status: 'cancelled' }
);

interface Parting {
  journal: Journal;
  chatId: string | undefined;
  outcome: RunOutcome;
  /** Entries of the journal that the store does not have yet. */
  unwritten?: readonly Entry[];
}

/** Lets a run go. Its last entries, its outcome and its chat messages are stored as one. */
export async function endRun(
  store: ContextStore,
  lease: RunLease,
  parting: Parting,
): Promise<void> {
  const { journal, chatId, outcome, unwritten = [] } = parting;
  const { status, bill } = outcome;
  const error = 'error' in outcome ? outcome.error : undefined;

  const release = (chat: ReturnType<typeof chatAppendOf>): Promise<void> => {
    const chatHeadId = chat?.messages.at(-1)?.id;
    const end = entry('end', journal.root?.path ?? '', {
      status,
      ...(error && { error }),
      ...(chatHeadId && { chatHeadId }),
    });
    const totals = bill && totalsOf(bill);
    return store.releaseRun(lease, { status, outcome, totals, entries: [...unwritten, end], chat });
  };

  // A paused run keeps its chat, and adds its messages when it ends for good.
  const speaks = chatId !== undefined && status !== 'paused';
  const chat = speaks ? chatAppendOf(journal, chatId, status === 'completed') : undefined;

  // Messages that an earlier ending added keep their place, even if that was after another writer's.
  const [first] = chat?.messages ?? [];
  if (chat?.expectedHeadId && first) {
    chat.parentId = (await store.getMessage(chat.chatId, first.id))?.parentId;
  }

  try {
    await release(chat);
  } catch (failure) {
    if (!isRefusedByChat(failure) || status === 'completed') throw failure;
    await release(undefined);
  }
}

/** Whether a chat turned a run's messages down. Trying again would not help. */
export function isRefusedByChat(error: unknown): boolean {
  return error instanceof ChatConflictError || error instanceof MessageExistsError;
}

/** A bill as lists of runs show it. */
export function totalsOf({ usage, costUsd }: Pick<Bill, 'usage' | 'costUsd'>): RunTotals {
  return { tokens: usage.totalTokens ?? 0, ...(costUsd !== undefined && { costUsd }) };
}
