import { indexItems } from '@retinue/search';
import { dayOf, shownFact } from './facts-prompt.ts';
import type { MemoryOwner } from './memory-owner.ts';

const MAX_MESSAGES = 8;
const MAX_FACTS = 5;
const MAX_PASSAGE_LENGTH = 1000;
/** Ends at a space where there is one in its second half. */
const PASSAGE = new RegExp(
  `.{${MAX_PASSAGE_LENGTH / 2},${MAX_PASSAGE_LENGTH}}(?=\\s|$)|.{1,${MAX_PASSAGE_LENGTH}}`,
  'gsu',
);

type Match = Awaited<ReturnType<MemoryOwner['store']['searchMessages']>>['items'][number];

/** What `recall` tells the model. */
export type Recalled = {
  messages: { date: string; role: string; text: string }[];
  facts: Record<string, string>[];
};

/** The best matches among the user's saved facts and other chats. */
export async function recall(query: string, owner: MemoryOwner): Promise<Recalled> {
  const matches = await searchOtherChats(owner, query);
  const facts = await owner.store.listMemories({ userId: owner.userId });

  return {
    messages: matches.map(({ createdAt, message }) => ({
      date: dayOf(createdAt),
      role: message.role,
      text: bestPassage(textOf(message), query),
    })),
    facts: indexItems(facts, [{ text: ({ fact }) => fact }])
      .search(query, MAX_FACTS)
      .map(({ item }) => shownFact({ ...item, fact: bestPassage(item.fact, query) })),
  };
}

async function searchOtherChats(
  { store, userId, chatId }: MemoryOwner,
  query: string,
): Promise<Match[]> {
  for (let limit = 2 * MAX_MESSAGES; ; limit *= 4) {
    const { items, nextCursor } = await store.searchMessages(query, { userId, rank: true, limit });
    const others = items.filter((match) => match.chatId !== chatId);
    if (others.length >= MAX_MESSAGES || !nextCursor) return others.slice(0, MAX_MESSAGES);
  }
}

function textOf({ content }: Match['message']): string {
  if (typeof content === 'string') return content;
  return content.flatMap((part) => (part.type === 'text' ? [part.text] : [])).join('\n');
}

/**
 * Returns a short text unchanged. For a long text, returns the passage that best matches the query.
 */
function bestPassage(text: string, query: string): string {
  if (text.length <= MAX_PASSAGE_LENGTH) return text;

  const passages = text.match(PASSAGE) ?? [];
  const [best] = indexItems([...passages.keys()], [{ text: (at) => passages[at] }]).search(
    query,
    1,
  );
  const at = best?.item ?? 0;
  return `${at > 0 ? '…' : ''}${passages[at]}${at < passages.length - 1 ? '…' : ''}`;
}
