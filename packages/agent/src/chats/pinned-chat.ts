import type { ContextFragment } from '@retinue/context';
import { type HistoryPin, loadPinnedHistory } from '@retinue/context/internal';
import type { ContextStore } from '@retinue/store';
import type { History } from '../journal/entries.ts';
import type { Journal } from '../journal/journal.ts';

/** Names a chat as a run saw it. `fragments` is the path of a `shared` entry. */
export type ChatPin = HistoryPin & { fragments?: string };

/** Adds a chat's fragments to a pin. Unlike its messages, they can change after the run. */
export function pinChat(journal: Journal, pin: HistoryPin, fragments: ContextFragment[]): ChatPin {
  return fragments.length > 0 ? { ...pin, fragments: journal.share(fragments) } : pin;
}

/** A chat as a run saw it, whatever it has become since. */
export async function pinnedChat(
  { store, chatId }: { store: ContextStore; chatId: string },
  journal: Journal,
  pin: ChatPin,
): Promise<History> {
  const { messages } = await loadPinnedHistory(store, chatId, pin);
  // `pinChat` put them under that path.
  const fragments = journal.find('shared', pin.fragments ?? '') as ContextFragment[] | undefined;
  return { messages, fragments: fragments ?? [] };
}
