import type { NewSummary, StoredSummary } from '../chat-store.ts';
import type { Chat } from './chats.ts';
import { forkPoint, type Place, placeOf } from './message-paths.ts';
import { first, run, type Sql } from './sql-driver.ts';
import { fromColumn, toColumn } from './text-column.ts';

interface SummaryRow {
  id: string;
  message_id: string;
  position: number;
  text: string;
  created_at: number;
}

const SELECT = 'SELECT id, message_id, position, text, created_at FROM retinue_summaries';

/** See `ChatStore.addSummary`. */
export function* addSummary(chat: Chat, summary: NewSummary, now: number): Sql<StoredSummary> {
  const { id, messageId, text } = summary;
  const { segment, position } = yield* placeOf(chat, messageId);
  const known = yield* getSummary(chat, id);
  if (known) return known;

  yield* run(
    `INSERT INTO retinue_summaries (chat, id, message_id, segment, position, created_at, text)
     VALUES (?, ?, ?, ?, ?, ?, ?)`,
    chat.key,
    toColumn(id, 'id'),
    toColumn(messageId, 'messageId'),
    segment,
    position,
    now,
    toColumn(text, 'text'),
  );
  return { id, messageId, text, position, createdAt: now };
}

/** See `ChatStore.getSummary`. */
export function* getSummary(chat: Chat, id: string): Sql<StoredSummary | undefined> {
  const sql = `${SELECT} WHERE chat = ? AND id = ?`;
  const row = yield* first<SummaryRow>(sql, chat.key, toColumn(id, 'id'));
  return row && toSummary(row);
}

/** See `ChatStore.findSummary`. It takes one look-up for each fork between head and summary. */
export function* findSummary(chat: Chat, headId: string | null): Sql<StoredSummary | undefined> {
  if (headId === null) return undefined;
  const head = yield* placeOf(chat, headId);
  const any = yield* first('SELECT key FROM retinue_summaries WHERE chat = ? LIMIT 1', chat.key);
  if (!any) return undefined;

  for (let at: Place | undefined = head; at; at = yield* forkPoint(chat, at)) {
    const row = yield* first<SummaryRow>(
      `${SELECT} WHERE chat = ? AND segment = ? AND position <= ?
       ORDER BY position DESC, key DESC LIMIT 1`,
      chat.key,
      at.segment,
      at.position,
    );
    if (row) return toSummary(row);
  }
  return undefined;
}

function toSummary(row: SummaryRow): StoredSummary {
  return {
    id: fromColumn(row.id),
    messageId: fromColumn(row.message_id),
    text: fromColumn(row.text),
    position: row.position,
    createdAt: row.created_at,
  };
}
