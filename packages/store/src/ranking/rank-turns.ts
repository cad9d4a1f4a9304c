/**
 * Ranked search, as every store does it. A chat's turns are its messages that have text, numbered
 * from 0 in the order in which they were stored. Stores load this file on their first ranked search.
 */
import { bm25, type QueryTerm, TERMS_VERSION, type TermStatistics, termsOf } from '@retinue/search';

export { type QueryTerm, queryTermsOf } from '@retinue/search';

/** A chat that was indexed under another version is indexed again. */
export const INDEX_VERSION: number = TERMS_VERSION;

/** How many messages are indexed before other work gets its turn. */
export const TURNS_AT_ONCE = 500;

/** The start of a message is indexed, up to this many characters. */
const MAX_TEXT_LENGTH = 100_000;

/**
 * An answer seldom repeats the words of its question. So a term also counts, for less, for the turn
 * before the one that holds it and for the two after. It counts most for the reply to a question.
 */
const NEIGHBOURS = [-1, 1, 2];
const NEIGHBOUR_WEIGHT = 0.3;
const REPLY_WEIGHT = 0.6;
/** The terms in a usual turn of a conversation, which has about 30 words. */
const USUAL_LENGTH = 65;
const QUESTION_MARK = /[?？؟\u037e]/;

/**
 * For each turn that holds a term: its number, the term's count, the turn's length in terms, and 1
 * if the turn asks a question.
 */
export type Postings = [turn: number, count: number, length: number, asks: number][];

/** How much of a chat is indexed. */
export interface IndexedChat {
  /** Orders chats by age. */
  key: number;
  turns: number;
  terms: number;
}

/** A turn that a search found. */
export interface RankedTurn<Chat> {
  chat: Chat;
  turn: number;
  score: number;
}

/** Adds a chat's next turn to `postings`, and counts it in `chat`. */
export function indexTurn(chat: IndexedChat, postings: Map<string, Postings>, text: string): void {
  const terms = termsOf(text.slice(0, MAX_TEXT_LENGTH));
  const asks = Number(QUESTION_MARK.test(text));
  const counts = new Map<string, number>();
  for (const term of terms) counts.set(term, (counts.get(term) ?? 0) + 1);

  for (const [term, count] of counts) {
    const list = postings.get(term) ?? [];
    list.push([chat.turns, count, terms.length, asks]);
    postings.set(term, list);
  }
  chat.turns++;
  chat.terms += terms.length;
}

/**
 * The turns that match a query, best first, and of equal ones the newest first. How rare a term is
 * depends on `chats` alone, so no other chat affects the order.
 */
export function rankTurns<Chat extends IndexedChat>(
  chats: readonly Chat[],
  query: ReadonlyMap<string, QueryTerm>,
  postingsOf: (term: string) => readonly (readonly [Chat, Postings])[],
): RankedTurn<Chat>[] {
  // Numbers the turns of all chats in one series.
  const starts = new Map<Chat, number>();
  let items = 0;
  let terms = 0;
  for (const chat of chats) {
    starts.set(chat, items);
    items += chat.turns;
    terms += chat.terms;
  }

  // Short turns are mostly small talk, so every length is padded, and they gain less by being short.
  const padding = Math.min(terms / items, USUAL_LENGTH);
  const averageLength = terms / items + padding;
  const ranked = new Map<number, RankedTurn<Chat>>();

  for (const [term, { weight, finds }] of query) {
    const found = new Map<RankedTurn<Chat>, TermStatistics['fields'][number][]>();
    let itemsWithTerm = 0;

    for (const [chat, postings] of postingsOf(term)) {
      const start = starts.get(chat) ?? 0;
      itemsWithTerm += postings.length;

      for (const [holder, count, ownLength, asks] of postings) {
        const length = ownLength + padding;

        for (const distance of [0, ...NEIGHBOURS]) {
          const turn = holder + distance;
          if (turn < 0 || turn >= chat.turns) continue;
          if (!finds && !ranked.has(start + turn)) continue;

          const hit = ranked.get(start + turn) ?? { chat, turn, score: 0 };
          ranked.set(start + turn, hit);
          const fields = found.get(hit) ?? [];
          found.set(hit, fields);
          fields.push({
            count,
            length,
            averageLength,
            weight: weightAt(distance, asks, ownLength),
          });
        }
      }
    }

    for (const [hit, fields] of found) {
      hit.score += weight * bm25({ items, itemsWithTerm, fields });
    }
  }

  return [...ranked.values()].sort(
    (a, b) => b.score - a.score || b.chat.key - a.chat.key || b.turn - a.turn,
  );
}

function weightAt(distance: number, asks: number, length: number): number {
  if (distance === 0) return 1;
  if (distance === 1 && asks === 1) return REPLY_WEIGHT;

  // A long turn stands by itself, and says less about its neighbours.
  return NEIGHBOUR_WEIGHT * Math.min((2 * USUAL_LENGTH) / length, 1);
}
