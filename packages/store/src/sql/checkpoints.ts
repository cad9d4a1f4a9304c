import type { ChatRecord, Checkpoint } from '../chat-store.ts';
import { CheckpointNotFoundError } from '../errors/chat-errors.ts';
import { checkText } from '../rules/arguments.ts';
import { createBranch } from './branches.ts';
import type { Chat } from './chats.ts';
import { placeOf } from './message-paths.ts';
import { all, run, type Sql } from './sql-driver.ts';
import { fromColumn, toColumn, toNullable } from './text-column.ts';

/** See `ChatStore.setCheckpoint`. */
export function* setCheckpoint(
  chat: Chat,
  { name, messageId = chat.record.headId }: { name: string; messageId?: string | null },
  now: number,
): Sql<Checkpoint> {
  if (messageId !== null) yield* placeOf(chat, messageId);

  yield* run(
    `INSERT INTO retinue_checkpoints (chat, name, message_id, created_at) VALUES (?, ?, ?, ?)
     ON CONFLICT (chat, name)
     DO UPDATE SET message_id = excluded.message_id, created_at = excluded.created_at`,
    chat.key,
    toColumn(name, 'name'),
    toNullable(messageId, 'messageId'),
    now,
  );
  return { name, messageId, createdAt: now };
}

/** See `ChatStore.listCheckpoints`. */
export function* listCheckpoints(chat: Chat): Sql<Checkpoint[]> {
  const rows = yield* all<{ name: string; message_id: string | null; created_at: number }>(
    'SELECT name, message_id, created_at FROM retinue_checkpoints WHERE chat = ? ORDER BY key',
    chat.key,
  );
  return rows.map((row) => ({
    name: fromColumn(row.name),
    messageId: fromColumn(row.message_id),
    createdAt: row.created_at,
  }));
}

/** See `ChatStore.restoreCheckpoint`. */
export function* restoreCheckpoint(chat: Chat, name: string, now: number): Sql<ChatRecord> {
  checkText(name, 'name');
  const checkpoints = yield* listCheckpoints(chat);
  const checkpoint = checkpoints.find((other) => other.name === name);
  if (checkpoint) return yield* createBranch(chat, { headId: checkpoint.messageId }, now);

  const available = checkpoints.map((other) => other.name);
  throw new CheckpointNotFoundError({ chatId: chat.record.id, checkpoint: name, available });
}
