/**
 * The index of ranked search. Appending a message does nothing for it: a search first indexes what
 * its chats have gained since the last one. That also covers messages older than the index.
 */
import { createHash } from 'node:crypto';
import { decodeMessage } from '../codec/encode-append.ts';
import {
  INDEX_VERSION,
  type IndexedChat,
  indexTurn,
  type Postings,
  TURNS_AT_ONCE,
} from '../ranking/rank-turns.ts';
import { messageText } from '../rules/search-text.ts';
import { removeFromIndex } from './deletion.ts';
import { inGroups, marks } from './in-groups.ts';
import type { SqlValue } from './query.ts';
import { all, first, run, type Sql, type SqlSeries } from './sql-driver.ts';

/** A message costs one more for each time that it holds this many bytes. */
const BYTES_PER_TURN = 1024;
/** A chat takes statements of its own. */
const CHAT_COST = 5;

interface IndexState extends IndexedChat {
  version: number;
  last_message: number;
}

/**
 * A short number for a `user_id` column, which keeps that user's terms together. Two users
 * may share one, so it does not decide who sees what.
 */
export function ownerOf(user: string | null): number {
  return user === null ? 0 : createHash('sha256').update(user).digest().readUIntBE(0, 4);
}

/** Brings the index of these chats up to date, in short transactions. */
export async function indexChats(series: SqlSeries, keys: readonly number[]): Promise<void> {
  // Always locked in this order, so that two searches cannot wait for each other.
  const waiting = [...keys].sort((a, b) => a - b);

  while (waiting.length > 0) {
    waiting.splice(0, await series.write(() => indexBatch(waiting)));
    if (waiting.length > 0) await series.yieldToWriters();
  }
}

/** Does one transaction's share, and gives how many chats it finished. */
function* indexBatch(keys: readonly number[]): Sql<number> {
  const budget = { left: TURNS_AT_ONCE };
  let finished = 0;

  for (const key of keys) {
    if (budget.left <= 0 || !(yield* indexChat(key, budget))) break;
    budget.left -= CHAT_COST;
    finished++;
  }
  return finished;
}

/** Indexes as much of a chat as the budget allows, and gives whether that was all. */
function* indexChat(key: number, budget: { left: number }): Sql<boolean> {
  const chat = yield* first<{ user_id: string | null; activity: number }>(
    'SELECT user_id, activity FROM retinue_chats WHERE key = ? FOR UPDATE',
    key,
  );
  if (!chat) return true;
  const state = yield* stateOf(key);

  // `+ 0` keeps the database from walking through all chats' messages in the order of their keys.
  const pending = yield* all<{ key: number; bytes: number }>(
    `SELECT m.key, octet_length(m.body) AS bytes FROM retinue_messages m
     WHERE m.chat = ? AND m.key + 0 > ? ORDER BY m.key + 0 LIMIT ${TURNS_AT_ONCE + 1}`,
    key,
    state.last_message,
  );
  const taken: number[] = [];
  for (const message of pending) {
    if (budget.left <= 0) break;
    taken.push(message.key);
    budget.left -= 1 + message.bytes / BYTES_PER_TURN;
  }

  yield* indexMessages(state, ownerOf(chat.user_id), taken);
  const isDone = taken.length === pending.length;
  yield* run(
    `INSERT INTO retinue_indexed_chats (chat, version, activity, last_message, turns, terms)
     VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (chat) DO UPDATE SET activity = excluded.activity,
       last_message = excluded.last_message, turns = excluded.turns, terms = excluded.terms`,
    key,
    INDEX_VERSION,
    isDone ? chat.activity : 0,
    taken.at(-1) ?? state.last_message,
    state.turns,
    state.terms,
  );
  return isDone;
}

/** Where indexing goes on. An index of another version is dropped. */
function* stateOf(key: number): Sql<IndexState> {
  const state = yield* first<IndexState>(
    `SELECT chat AS key, version, last_message, turns, terms FROM retinue_indexed_chats
     WHERE chat = ?`,
    key,
  );
  if (state?.version === INDEX_VERSION) return state;

  if (state) yield* removeFromIndex(key);
  return { key, version: INDEX_VERSION, last_message: 0, turns: 0, terms: 0 };
}

function* indexMessages(chat: IndexedChat, owner: number, keys: readonly number[]): Sql<void> {
  const firstTurn = chat.turns;
  const postings = new Map<string, Postings>();
  const turns: SqlValue[][] = [];

  for (const group of inGroups(keys)) {
    const rows = yield* all<{ key: number; body: string }>(
      `SELECT key, body FROM retinue_messages WHERE key IN ${marks(group)} ORDER BY key`,
      ...group,
    );
    for (const { key, body } of rows) {
      const text = messageText(decodeMessage(body, null, 0).message);
      if (text === '') continue;
      turns.push([chat.key, chat.turns, key]);
      indexTurn(chat, postings, text);
    }
  }

  yield* insert('retinue_turns (chat, turn, message)', turns);
  yield* insert(
    'retinue_terms (term, owner, chat, first_turn, postings)',
    [...postings].map(([term, list]) => [term, owner, chat.key, firstTurn, JSON.stringify(list)]),
  );
}

function* insert(table: string, rows: readonly SqlValue[][]): Sql<void> {
  for (const group of inGroups(rows)) {
    yield* run(`INSERT INTO ${table} VALUES ${group.map(marks).join(', ')}`, ...group.flat());
  }
}
