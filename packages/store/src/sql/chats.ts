import type { ChatQuery, ChatRecord, ChatTarget } from '../chat-store.ts';
import type { Page } from '../page.ts';
import { checkAccess, newChat } from '../rules/chat-rules.ts';
import { pageBounds, toPage } from '../rules/paging.ts';
import { Conditions } from './conditions.ts';
import { all, first, run, type Sql } from './sql-driver.ts';
import { fromColumn, toColumn, toNullable } from './text-column.ts';

/** A chat, with the key by which other tables refer to it and that of the run that holds it. */
export interface Chat {
  key: number;
  holder: number | null;
  record: ChatRecord;
}

interface ChatRow {
  key: number;
  id: string;
  user_id: string | null;
  branch: string;
  head_id: string | null;
  holder: number | null;
  rank: number;
  created_at: number;
  updated_at: number;
}

const SELECT = `SELECT key, id, user_id, branch, head_id, holder, activity AS rank, created_at,
  updated_at FROM retinue_chats`;
const SELECT_ONE = `${SELECT} WHERE id = ?`;
const LOCK_ONE = `${SELECT_ONE} FOR UPDATE`;

/** The chat, if it exists and its user may see it. With `lock`, other writers wait. */
export function* findChat(
  { chatId, userId }: ChatTarget,
  { lock = false } = {},
): Sql<Chat | undefined> {
  const row = yield* first<ChatRow>(lock ? LOCK_ONE : SELECT_ONE, toColumn(chatId, 'chatId'));
  if (!row) return undefined;

  const record = toRecord(row);
  checkAccess(record, userId);
  return { key: row.key, holder: row.holder, record };
}

/** The chat, or for an unknown one a stand-in that no row refers to, so that it reads as empty. */
export function* chatOrEmpty(chatId: string): Sql<Chat> {
  return (yield* findChat({ chatId })) ?? { key: -1, holder: null, record: newChat({ chatId }, 0) };
}

/** The chat, locked for writing, and created if it is new. */
export function* openChat(target: ChatTarget, now: number): Sql<Chat> {
  for (;;) {
    const chat = yield* findChat(target, { lock: true });
    if (chat) return chat;

    const { id, userId, branch } = newChat(target, now);
    const created = yield* first<{ key: number }>(
      `INSERT INTO retinue_chats (id, user_id, branch, activity, created_at, updated_at)
       VALUES (?, ?, ?, nextval('retinue_activity'), ?, ?) ON CONFLICT (id) DO NOTHING RETURNING key`,
      toColumn(id, 'chatId'),
      toNullable(userId, 'userId'),
      branch,
      now,
      now,
    );
    if (created) {
      yield* run('INSERT INTO retinue_branches (chat, name) VALUES (?, ?)', created.key, branch);
    }
  }
}

/** Makes a branch, new or old, the active one, and has it end at `headId`. */
export function* activate(
  chat: Chat,
  branch: string,
  headId: string | null,
  now: number,
): Sql<ChatRecord> {
  const name = toColumn(branch, 'name');
  const head = toNullable(headId, 'headId');

  yield* run(
    `INSERT INTO retinue_branches (chat, name, head_id) VALUES (?, ?, ?)
     ON CONFLICT (chat, name) DO UPDATE SET head_id = excluded.head_id`,
    chat.key,
    name,
    head,
  );
  yield* run(
    `UPDATE retinue_chats SET branch = ?, head_id = ?, updated_at = ?,
     activity = nextval('retinue_activity') WHERE key = ?`,
    name,
    head,
    now,
    chat.key,
  );
  return { ...chat.record, branch, headId, updatedAt: now };
}

/** See `ChatStore.listChats`. */
export function* listChats(query: ChatQuery): Sql<Page<ChatRecord>> {
  const bounds = pageBounds(query);
  const where = new Conditions('activity', bounds.below).equals('user_id', query.userId);
  const rows = yield* all<ChatRow>(
    `${SELECT} WHERE ${where.sql} ORDER BY activity DESC LIMIT ?`,
    ...where.parameters,
    bounds.limit + 1,
  );
  return toPage(rows, bounds, toRecord);
}

function toRecord(row: ChatRow): ChatRecord {
  return {
    id: fromColumn(row.id),
    ...(row.user_id !== null && { userId: fromColumn(row.user_id) }),
    branch: fromColumn(row.branch),
    headId: fromColumn(row.head_id),
    createdAt: row.created_at,
    updatedAt: row.updated_at,
  };
}
