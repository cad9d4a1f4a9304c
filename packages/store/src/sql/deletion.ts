import type { ChatTarget } from '../chat-store.ts';
import { findChat } from './chats.ts';
import { Conditions } from './conditions.ts';
import { all, run, type Sql, type SqlValue } from './sql-driver.ts';

const CHAT_TABLES = ['messages', 'branches', 'checkpoints', 'summaries', 'fragments'];

/** See `ChatStore.deleteChat`. */
export function* deleteChat(target: ChatTarget): Sql<boolean> {
  const chat = yield* findChat(target, { lock: true });

  // Queued runs may name a chat that does not exist yet. A user deletes only that user's own.
  const runs = new Conditions('key', Number.MAX_SAFE_INTEGER)
    .equals('chat_id', target.chatId)
    .equals('user_id', chat ? undefined : target.userId);
  yield* deleteRuns(runs.sql, ...runs.parameters);
  if (!chat) return false;

  yield* run(
    'DELETE FROM retinue_search WHERE message IN (SELECT key FROM retinue_messages WHERE chat = ?)',
    chat.key,
  );
  for (const table of CHAT_TABLES) {
    yield* run(`DELETE FROM retinue_${table} WHERE chat = ?`, chat.key);
  }
  yield* run('DELETE FROM retinue_chats WHERE key = ?', chat.key);
  return true;
}

/** See `RunStore.pruneRuns`. */
export function pruneRuns(before: number): Sql<number> {
  return deleteRuns("status IN ('completed', 'failed', 'cancelled') AND updated_at < ?", before);
}

/** Deletes runs, their journals and events, and the shared data that no other run needs. */
function* deleteRuns(where: string, ...parameters: SqlValue[]): Sql<number> {
  const sql = `SELECT key FROM retinue_runs WHERE ${where} FOR UPDATE`;
  const runs = yield* all<{ key: number }>(sql, ...parameters);
  const hashes = new Set<string>();

  for (const { key } of runs) {
    const rows = yield* all<{ shared: string }>(
      'SELECT shared FROM retinue_journal WHERE run = ? AND shared IS NOT NULL',
      key,
    );
    for (const { shared } of rows) hashes.add(shared);

    yield* run('DELETE FROM retinue_journal WHERE run = ?', key);
    yield* run('DELETE FROM retinue_events WHERE run = ?', key);
    yield* run('DELETE FROM retinue_runs WHERE key = ?', key);
  }

  for (const hash of [...hashes].sort()) {
    // Without the lock, two deletions at once would each keep it for the other's runs.
    yield* all('SELECT hash FROM retinue_shared WHERE hash = ? FOR UPDATE', hash);
    yield* run(
      `DELETE FROM retinue_shared
       WHERE hash = ? AND NOT EXISTS (SELECT 1 FROM retinue_journal WHERE shared = ?)`,
      hash,
      hash,
    );
  }
  return runs.length;
}
