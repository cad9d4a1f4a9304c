import type { MessageMatch, MessageQuery } from '../chat-store.ts';
import { decodeMessage } from '../codec/encode-append.ts';
import type { Page } from '../page.ts';
import {
  INDEX_VERSION,
  type IndexedChat,
  type Postings,
  type QueryTerm,
  queryTermsOf,
  rankTurns,
} from '../ranking/rank-turns.ts';
import { rankedPage } from '../rules/paging.ts';
import { checkSearchText } from '../rules/search-text.ts';
import { Conditions } from './conditions.ts';
import { inGroups, marks } from './in-groups.ts';
import { indexChats, ownerOf } from './message-index.ts';
import { all, first, type Sql, type SqlSeries } from './sql-driver.ts';
import { fromColumn } from './text-column.ts';

interface SearchedChat extends IndexedChat {
  id: string;
  user_id: string | null;
  /** 1 if the index has all that the chat holds. */
  current: number;
}

/** See `ChatStore.searchMessages`, with `rank`. */
export async function rankMessages(
  series: SqlSeries,
  text: string,
  query: MessageQuery,
): Promise<Page<MessageMatch>> {
  const terms = queryTermsOf(checkSearchText(text));

  const found = await series.read(function* () {
    const chats = yield* searchedChats(query);
    const behind = chats.filter(({ current }) => current === 0).map(({ key }) => key);
    return behind.length > 0 && terms.size > 0 ? behind : yield* search(chats, terms, query);
  });
  if (!Array.isArray(found)) return found;

  await indexChats(series, found);
  return series.read(function* () {
    return yield* search(yield* searchedChats(query), terms, query);
  });
}

function searchedChats({ userId, chatId }: MessageQuery): Sql<SearchedChat[]> {
  const where = new Conditions('c.activity + 0', Number.MAX_SAFE_INTEGER)
    .equals('c.id', chatId)
    .equals('c.user_id', userId);

  return all<SearchedChat>(
    `SELECT c.key, c.id, c.user_id, COALESCE(i.turns, 0) AS turns, COALESCE(i.terms, 0) AS terms,
       CASE WHEN i.activity = c.activity THEN 1 ELSE 0 END AS current
     FROM retinue_chats c LEFT JOIN retinue_indexed_chats i ON i.chat = c.key AND i.version = ?
     WHERE ${where.sql}`,
    INDEX_VERSION,
    ...where.parameters,
  );
}

function* search(
  chats: readonly SearchedChat[],
  terms: ReadonlyMap<string, QueryTerm>,
  query: MessageQuery,
): Sql<Page<MessageMatch>> {
  const postings = yield* readPostings(chats, [...terms.keys()]);
  const ranked = rankTurns(chats, terms, (term) => postings.get(term) ?? []);
  const page = rankedPage(ranked, query);

  const items: MessageMatch[] = [];
  for (const { chat, turn } of page.items) {
    const row = yield* first<{ body: string; parent_id: string | null; position: number }>(
      `SELECT body, parent_id, position FROM retinue_messages
       WHERE key = (SELECT message FROM retinue_turns WHERE chat = ? AND turn = ?) AND chat + 0 = ?`,
      chat.key,
      turn,
      chat.key,
    );
    if (!row) continue;

    const message = decodeMessage(row.body, fromColumn(row.parent_id), row.position);
    items.push({ ...message, chatId: fromColumn(chat.id) });
  }
  return { ...page, items };
}

/** For each term, where it occurs in these chats. */
function* readPostings(
  chats: readonly SearchedChat[],
  terms: readonly string[],
): Sql<Map<string, [SearchedChat, Postings][]>> {
  const postings = new Map(terms.map((term): [string, [SearchedChat, Postings][]] => [term, []]));
  const byKey = new Map(chats.map((chat) => [chat.key, chat]));
  const users = new Set(chats.map(({ user_id }) => user_id));
  const onlyChat = chats.length === 1 ? [...byKey.keys()] : [];

  for (const owners of inGroups([...new Set([...users].map(ownerOf))])) {
    for (const group of inGroups(terms)) {
      const rows = yield* all<{ term: string; chat: number; postings: string }>(
        `SELECT term, chat, postings FROM retinue_terms
         WHERE owner IN ${marks(owners)} AND term IN ${marks(group)}
           ${onlyChat.length > 0 ? 'AND chat = ?' : ''}
         ORDER BY owner, term, chat, first_turn`,
        ...owners,
        ...group,
        ...onlyChat,
      );
      for (const row of rows) {
        const chat = byKey.get(row.chat);
        if (chat) postings.get(row.term)?.push([chat, JSON.parse(row.postings)]);
      }
    }
  }
  return postings;
}
