import type { StoredMessage } from '../chat-store.ts';
import { decodeMessage } from '../codec/encode-append.ts';
import { MessageNotFoundError } from '../errors/chat-errors.ts';
import { StoreError } from '../errors/store-error.ts';
import type { Chat } from './chats.ts';
import { all, first, type Sql } from './sql-driver.ts';
import { fromColumn, toColumn } from './text-column.ts';

/**
 * Where a message lies. The tree is cut into segments: unbroken chains, of which a new one starts
 * only at a fork. A path is thus a few index ranges, however many messages it has.
 */
export interface Place {
  segment: number;
  position: number;
  parent_id: string | null;
}

/** The place of a message, if the chat has it. */
export function findPlace(chat: Chat, messageId: string): Sql<Place | undefined> {
  return first<Place>(
    'SELECT segment, position, parent_id FROM retinue_messages WHERE chat = ? AND id = ?',
    chat.key,
    toColumn(messageId, 'messageId'),
  );
}

/** The place of a message that must exist. */
export function* placeOf(chat: Chat, messageId: string): Sql<Place> {
  const place = yield* findPlace(chat, messageId);
  if (!place) throw new MessageNotFoundError({ chatId: chat.record.id, messageId });
  return place;
}

/** The place of the message from which a place's segment forks, unless it starts the chat. */
export function* forkPoint(chat: Chat, { segment }: Place): Sql<Place | undefined> {
  const start = yield* first<Place>(
    `SELECT position, parent_id FROM retinue_messages WHERE chat = ? AND segment = ?
     ORDER BY position LIMIT 1`,
    chat.key,
    segment,
  );
  if (start?.parent_id === null) return undefined;

  const parent = start && (yield* findPlace(chat, fromColumn(start.parent_id)));
  if (!parent || parent.position !== start.position - 1) throw brokenPath();
  return parent;
}

/** Whether the path that ends at `end` passes through `place`. */
export function* passesThrough(chat: Chat, end: Place | undefined, place: Place): Sql<boolean> {
  for (let at = end; at && at.position >= place.position; at = yield* forkPoint(chat, at)) {
    if (at.segment === place.segment) return true;
  }
  return false;
}

/** The last `limit` messages of the path that ends at `headId`, oldest first. */
export function* readPath(chat: Chat, headId: string | null, limit: number): Sql<StoredMessage[]> {
  if (headId === null) return [];
  const head = yield* placeOf(chat, headId);
  const from = Math.max(0, head.position + 1 - limit);

  // One more is read than is asked for, to learn the parent of the first.
  const start = Math.max(0, from - 1);
  const ranges: { body: string }[][] = [];
  let missing = head.position + 1 - start;

  for (let at: Place | undefined = head; at; ) {
    const range = yield* all<{ body: string }>(
      `SELECT body FROM retinue_messages
       WHERE chat = ? AND segment = ? AND position BETWEEN ? AND ? ORDER BY position`,
      chat.key,
      at.segment,
      start,
      at.position,
    );
    ranges.push(range);
    missing -= range.length;
    at = missing > 0 ? yield* forkPoint(chat, at) : undefined;
  }
  if (missing !== 0) throw brokenPath();

  const messages: StoredMessage[] = [];
  let parentId: string | null = null;
  let position = start;
  for (const range of ranges.reverse()) {
    for (const { body } of range) {
      const message = decodeMessage(body, parentId, position);
      if (position++ >= from) messages.push(message);
      parentId = message.id;
    }
  }
  return messages;
}

function brokenPath(): StoreError {
  return new StoreError(
    'corrupt',
    "Messages are missing from a chat's history. Restore the database from a backup.",
  );
}
