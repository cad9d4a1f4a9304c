import type { ChatTarget } from '../chat-store.ts';
import { mayBeInUse } from '../rules/used-epochs.ts';
import type { RunStatus } from '../run-store.ts';
import { removeChatFiles } from './chat-files.ts';
import { findChat } from './chats.ts';
import { Conditions } from './conditions.ts';
import type { JournalTable } from './journal-table.ts';
import { all, run, type Sql } from './sql-driver.ts';
import { fromColumn } from './text-column.ts';
import { forgetOldEpochs, rememberEpoch } from './used-epochs.ts';

const CHAT_TABLES = ['messages', 'branches', 'checkpoints', 'summaries', 'fragments'];
const INDEX_TABLES = ['terms', 'turns', 'indexed_chats'];

/** A run whose row is locked so that it can be deleted. */
export interface RunToDelete {
  key: number;
  id: string;
  status: RunStatus;
  epoch: number;
}

/** See `ChatStore.deleteChat`. */
export function* deleteChat(journal: JournalTable, target: ChatTarget, now: number): Sql<boolean> {
  const chat = yield* findChat(target, { lock: true });

  // Queued runs may name a chat that does not exist yet. A user deletes only that user's own.
  const runs = new Conditions('key', Number.MAX_SAFE_INTEGER)
    .equals('chat_id', target.chatId)
    .equals('user_id', chat ? undefined : target.userId);
  const hashes = yield* deleteRuns(journal, runs, now);
  if (chat) for (const hash of yield* removeChatFiles(chat)) hashes.add(hash);
  yield* deleteUnusedShared(hashes);
  yield* forgetOldEpochs(now);
  if (!chat) return false;

  yield* run(
    'DELETE FROM retinue_search WHERE message IN (SELECT key FROM retinue_messages WHERE chat = ?)',
    chat.key,
  );
  for (const table of CHAT_TABLES) {
    yield* run(`DELETE FROM retinue_${table} WHERE chat = ?`, chat.key);
  }
  yield* removeFromIndex(chat.key);
  yield* run('DELETE FROM retinue_chats WHERE key = ?', chat.key);
  return true;
}

/** Deletes all that the index of ranked search holds of a chat. */
export function* removeFromIndex(chat: number): Sql<void> {
  for (const table of INDEX_TABLES) yield* run(`DELETE FROM retinue_${table} WHERE chat = ?`, chat);
}

/** Deletes runs with their journals and events, and gives the hashes of their shared data. */
export function* deleteRuns(
  journal: JournalTable,
  where: Conditions,
  now: number,
): Sql<Set<string>> {
  const sql = `SELECT key, id, status, epoch FROM retinue_runs WHERE ${where.sql} FOR UPDATE`;
  const hashes = new Set<string>();

  for (const found of yield* all<RunToDelete>(sql, ...where.parameters)) {
    const entries = journal.where({ run: { key: found.key } });
    const rows = yield* all<{ shared: string }>(
      `SELECT shared FROM retinue_journal WHERE ${entries.sql} AND shared IS NOT NULL`,
      ...entries.parameters,
    );
    for (const { shared } of rows) hashes.add(shared);

    yield* retireLeases(found, now);
    yield* run(`DELETE FROM retinue_journal WHERE ${entries.sql}`, ...entries.parameters);
    yield* run('DELETE FROM retinue_events WHERE run = ?', found.key);
    yield* run('DELETE FROM retinue_runs WHERE key = ?', found.key);
  }

  return hashes;
}

/** Keeps the leases of a run that is being deleted from fitting a later run with its id. */
export function* retireLeases(deleted: RunToDelete, now: number): Sql<void> {
  if (mayBeInUse(deleted)) yield* rememberEpoch(fromColumn(deleted.id), deleted.epoch, now);
}

/** Deletes the shared data with these hashes, unless an entry or a chat still refers to it. */
export function* deleteUnusedShared(hashes: ReadonlySet<string>): Sql<void> {
  for (const hash of [...hashes].sort()) {
    // Without the lock, two deletions at once would each keep it for the other's runs.
    yield* all('SELECT hash FROM retinue_shared WHERE hash = ? FOR UPDATE', hash);
    yield* run(
      `DELETE FROM retinue_shared
       WHERE hash = ? AND NOT EXISTS (SELECT 1 FROM retinue_journal WHERE shared = ?)
         AND NOT EXISTS (SELECT 1 FROM retinue_files WHERE shared = ?)`,
      hash,
      hash,
      hash,
    );
  }
}
