import type { MessageMatch, MessageQuery, StoredMessage } from '../chat-store.ts';
import { decodeMessage } from '../codec/encode-append.ts';
import type { Page } from '../page.ts';
import { pageBounds, toPage } from '../rules/paging.ts';
import { searchWords } from '../rules/search-text.ts';
import type { Chat } from './chats.ts';
import { Conditions } from './conditions.ts';
import { all, first, type Sql } from './sql-driver.ts';
import { fromColumn, toColumn } from './text-column.ts';

interface MessageRow {
  body: string;
  parent_id: string | null;
  position: number;
}

/** See `ChatStore.getMessage`. */
export function* getMessage(chat: Chat, messageId: string): Sql<StoredMessage | undefined> {
  const row = yield* first<MessageRow>(
    'SELECT body, parent_id, position FROM retinue_messages WHERE chat = ? AND id = ?',
    chat.key,
    toColumn(messageId, 'messageId'),
  );
  return row && toMessage(row);
}

/** See `ChatStore.searchMessages`. */
export function* searchMessages(text: string, query: MessageQuery): Sql<Page<MessageMatch>> {
  const bounds = pageBounds(query);
  const words = searchWords(text);
  if (words.length === 0) return { items: [] };

  const where = new Conditions('s.message', bounds.below)
    .equals('c.id', query.chatId)
    .equals('c.user_id', query.userId);
  for (const word of words) where.contains('s.text', word);

  const rows = yield* all<MessageRow & { rank: number; chat_id: string }>(
    `SELECT s.message AS rank, c.id AS chat_id, m.body, m.parent_id, m.position
     FROM retinue_search s
     JOIN retinue_messages m ON m.key = s.message
     JOIN retinue_chats c ON c.key = m.chat
     WHERE ${where.sql} ORDER BY s.message DESC LIMIT ?`,
    ...where.parameters,
    bounds.limit + 1,
  );
  return toPage(rows, bounds, (row) => ({ ...toMessage(row), chatId: fromColumn(row.chat_id) }));
}

function toMessage(row: MessageRow): StoredMessage {
  return decodeMessage(row.body, fromColumn(row.parent_id), row.position);
}
