import type { ChatStore, StoredMessage } from '@retinue/store';
import { MessageNotFoundError } from '@retinue/store/internal';
import type { ModelMessage } from 'ai';
import { assertTokens } from '../errors/invalid-context-error.ts';
import type { ContextFragment } from '../fragments/context-fragment.ts';
import { upperBoundCounter } from '../tokens/token-counter.ts';
import { turnStarts } from '../window/exchange-starts.ts';
import { stableCut } from '../window/stable-cut.ts';
import { counterFor, type PathRequest, readPath, viewOf } from './read-path.ts';
import { fromStoredFragment } from './stored-fragment.ts';

/** A chat as a model should see it. */
export interface History {
  messages: ModelMessage[];
  /** The chat's persisted fragments, as they are now. */
  fragments: ContextFragment[];
}

/** Plain JSON that names exactly the messages of one `loadHistory`. */
export type HistoryPin = {
  headId: string | null;
  /** How many stored messages, counted back from the head. */
  count: number;
  summaryId: string | null;
  trimmed: boolean;
};

/**
 * Loads the chat at `headId`, with its summary in place of the messages that it covers. `maxTokens`
 * leaves out old turns at the point where `fitWindow` would. The last turn always stays, so pass
 * the result through `fitWindow`. Pass the same message objects, because it recognises them by
 * identity. `metadata` is the last message's.
 */
export async function loadHistory(
  store: ChatStore,
  request: PathRequest,
): Promise<History & { pin: HistoryPin; metadata?: StoredMessage['metadata'] }> {
  const { chatId, headId, maxTokens } = request;
  if (maxTokens !== undefined) assertTokens('maxTokens', maxTokens, 0);

  const path = await readPath(store, request);
  const whole = viewOf({ summary: undefined, stored: path.stored });

  const cut = maxTokens === undefined ? 0 : await findCut(whole, maxTokens, request);
  const stored = path.stored.slice(cut);
  const trimmed = cut + path.skipped > 0;
  const { metadata } = stored.at(-1) ?? {};

  return {
    messages: viewOf({ summary: path.summary, stored }, trimmed),
    fragments: await readFragments(store, chatId),
    pin: { headId, count: stored.length, summaryId: path.summary?.id ?? null, trimmed },
    ...(metadata && { metadata }),
  };
}

/** The same messages that `loadHistory` gave with this pin, whatever the chat has become since. */
export async function loadPinnedHistory(
  store: ChatStore,
  chatId: string,
  { headId, count, summaryId, trimmed }: HistoryPin,
): Promise<History> {
  const stored = count > 0 ? await store.readMessages(chatId, { headId, limit: count }) : [];
  const summary = summaryId === null ? undefined : await store.getSummary(chatId, summaryId);

  if (stored.length < count || (summaryId !== null && !summary)) {
    throw new MessageNotFoundError({ chatId, messageId: String(headId) });
  }

  return {
    messages: viewOf({ summary, stored }, trimmed),
    fragments: await readFragments(store, chatId),
  };
}

async function findCut(
  messages: ModelMessage[],
  maxTokens: number,
  request: PathRequest,
): Promise<number> {
  if (upperBoundCounter.messages(messages, maxTokens) <= maxTokens) return 0;

  const counter = await counterFor(request);
  if (counter.messages(messages, maxTokens) <= maxTokens) return 0;

  return stableCut(messages, turnStarts(messages), maxTokens, counter);
}

async function readFragments(store: ChatStore, chatId: string): Promise<ContextFragment[]> {
  return (await store.readFragments(chatId)).map((stored) => fromStoredFragment(stored));
}
