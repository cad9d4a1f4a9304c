import { placeMessages } from '@retinue/context/internal';
import type { ContextStore } from '@retinue/store';
import type { History } from '../journal/entries.ts';
import type { Journal } from '../journal/journal.ts';
import { type ChatPin, pinnedChat } from './pinned-chat.ts';

/** A chat as a fork or a recording holds it. `place` is where its last messages lay in the chat. */
export interface CopiedChat extends History {
  place?: { position: number; count: number; trimmed: boolean };
}

/** Copies what a run saw of its chat. */
export async function copyChat(
  chat: { store: ContextStore; chatId: string },
  journal: Journal,
  pin: ChatPin,
): Promise<CopiedChat> {
  const { headId, count, trimmed } = pin;
  const history = await pinnedChat(chat, journal, pin);
  const head = headId === null ? undefined : await chat.store.getMessage(chat.chatId, headId);
  if (!head || count === 0) return history;
  return { ...history, place: { position: head.position + 1 - count, count, trimmed } };
}

/** A copy as a history. A token window cuts by where each message lay in its chat, so it is told. */
export function loadCopy({ messages, fragments, place }: CopiedChat): History {
  if (place) placeMessages(messages.slice(-place.count), place.position, place.trimmed);
  return { messages, fragments };
}
