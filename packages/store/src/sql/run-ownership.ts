import type { EncodedEntry, EncodedRelease } from '../codec/encode-entries.ts';
import { RunExistsError } from '../errors/run-errors.ts';
import { checkMilliseconds } from '../rules/arguments.ts';
import { canClaim, hasEnded, holds, lostLease, noChatToLock } from '../rules/run-rules.ts';
import { runSearchText } from '../rules/search-text.ts';
import type { ChatLock, NewRun, RunLease, RunRecord, RunStatus } from '../run-store.ts';
import { appendMessages } from './append-messages.ts';
import { findChat, openChat } from './chats.ts';
import { getRunByKey } from './find-runs.ts';
import {
  insertEntries,
  type JournalEnd,
  type JournalWrite,
  progressAfter,
  SET_PROGRESS,
  valuesOf,
} from './journal.ts';
import type { JournalTable } from './journal-table.ts';
import { first, run, type Sql } from './sql-driver.ts';
import { fromColumn, toColumn, toNullable } from './text-column.ts';
import { lastUsedEpoch, rememberEpoch } from './used-epochs.ts';

interface LockedRun {
  key: number;
  status: RunStatus;
  epoch: number;
  last_event: number;
  chat_id: string | null;
  user_id: string | null;
}

/** Locks a run's row until the transaction ends. */
export function lockRun(runId: string): Sql<LockedRun | undefined> {
  return first<LockedRun>(
    `SELECT key, last_event, status, epoch, chat_id, user_id FROM retinue_runs
     WHERE id = ? FOR UPDATE`,
    toColumn(runId, 'runId'),
  );
}

/** The fence: locks the run's row, and throws unless the lease holds. */
function* ownedRun<Row extends Pick<LockedRun, 'status' | 'epoch'>>(
  lease: RunLease,
  lock: Sql<Row | undefined>,
): Sql<Row> {
  const locked = yield* lock;
  if (!locked || !holds(lease, locked)) throw lostLease(lease, locked);
  return locked;
}

/** As `lockRun`, for a write that changes the run's progress. */
function lockEnd(
  journal: JournalTable,
  runId: string,
): Sql<(JournalEnd & Pick<LockedRun, 'status' | 'epoch' | 'chat_id'>) | undefined> {
  return first(journal.lockForAppend, toColumn(runId, 'runId'));
}

/** See `RunStore.createRun`. `opensChat` also creates the run's chat, for its user, if it is new. */
export function* createRun(
  journal: JournalTable,
  described: NewRun,
  {
    entries,
    leaseMs,
    opensChat,
  }: { entries: EncodedEntry[]; leaseMs?: number; opensChat?: boolean },
  now: number,
): Sql<RunRecord> {
  const status = leaseMs === undefined ? 'queued' : 'running';
  const leaseUntil = now + checkMilliseconds(leaseMs ?? 0, 'leaseMs');
  const { chatId, userId } = described;
  if (opensChat && chatId !== undefined && !(yield* findChat({ chatId, userId }))) {
    yield* openChat({ chatId, userId }, now);
  }

  const created = yield* first<{ key: number }>(
    `INSERT INTO retinue_runs (id, kind, name, title, search_text, chat_id, user_id, status, epoch,
       lease_until, last_seq, created_at, updated_at)
     VALUES (?, ?, ?, ?, ?, ?, ?, ?, 1, ?, ?, ?, ?)
     ON CONFLICT (id) DO NOTHING RETURNING key`,
    toColumn(described.id, 'runId'),
    toColumn(described.kind, 'kind'),
    toColumn(described.name, 'name'),
    toColumn(described.title, 'title'),
    runSearchText(described),
    toNullable(described.chatId, 'chatId'),
    toNullable(described.userId, 'userId'),
    status,
    leaseUntil,
    entries.length,
    now,
    now,
  );
  if (!created) throw new RunExistsError({ runId: described.id });

  // Read after the insert, which waits for any transaction that is deleting a run with this id.
  const epoch = (yield* lastUsedEpoch(described.id)) + 1;
  if (epoch > 1) yield* run('UPDATE retinue_runs SET epoch = ? WHERE key = ?', epoch, created.key);

  yield* insertEntries(journal, { key: created.key, last_seq: 0 }, entries);
  return {
    ...described,
    status,
    epoch,
    alive: leaseUntil > now,
    createdAt: now,
    updatedAt: now,
  };
}

/** See `RunStore.claimRun`. */
export function* claimRun(
  journal: JournalTable,
  runId: string,
  { leaseMs, ifEpoch }: { leaseMs: number; ifEpoch?: number },
  now: number,
): Sql<RunRecord | undefined> {
  const locked = yield* lockEnd(journal, runId);
  if (!locked || !canClaim(locked, ifEpoch)) return undefined;
  if (locked.status === 'running') yield* rememberEpoch(runId, locked.epoch + 1, now);

  yield* run(
    `UPDATE retinue_runs SET status = 'running', epoch = epoch + 1, lease_until = ?, ${SET_PROGRESS}
     WHERE key = ?`,
    now + checkMilliseconds(leaseMs, 'leaseMs'),
    ...valuesOf(progressAfter(locked, { entries: [] }, now)),
    locked.key,
  );
  return yield* getRunByKey(journal, locked.key, now);
}

/** See `RunStore.renewRun`. */
export function* renewRun(lease: RunLease, leaseMs: number, now: number): Sql<void> {
  const { key } = yield* ownedRun(lease, lockRun(lease.runId));
  const leaseUntil = now + checkMilliseconds(leaseMs, 'leaseMs');
  yield* run('UPDATE retinue_runs SET lease_until = ? WHERE key = ?', leaseUntil, key);
}

/** See `RunStore.appendJournal`. */
export function* appendJournal(
  journal: JournalTable,
  lease: RunLease,
  added: JournalWrite,
  now: number,
): Sql<void> {
  const end = yield* ownedRun(lease, lockEnd(journal, lease.runId));

  const progress = progressAfter(end, added, now);
  yield* insertEntries(journal, end, added.entries, progress);
  if (journal.holdsProgress && added.entries.length > 0) return;
  yield* run(
    `UPDATE retinue_runs SET ${SET_PROGRESS} WHERE key = ?`,
    ...valuesOf(progress),
    end.key,
  );
}

/** See `RunStore.lockChat`. */
export function* lockChat(journal: JournalTable, lease: RunLease, now: number): Sql<ChatLock> {
  const { key, chat_id, user_id } = yield* ownedRun(lease, lockRun(lease.runId));
  if (chat_id === null) throw noChatToLock(lease);

  const target = { chatId: fromColumn(chat_id), userId: fromColumn(user_id) ?? undefined };
  const chat = yield* openChat(target, now);
  if (chat.holder !== null && chat.holder !== key) {
    const holder = yield* getRunByKey(journal, chat.holder, now);
    if (holder) return { locked: false, holder };
  }

  yield* run('UPDATE retinue_chats SET holder = ? WHERE key = ?', key, chat.key);
  return { locked: true, chat: chat.record };
}

/** See `RunStore.releaseRun`. */
export function* releaseRun(
  journal: JournalTable,
  lease: RunLease,
  release: EncodedRelease,
  now: number,
): Sql<void> {
  const owned = yield* ownedRun(lease, lockEnd(journal, lease.runId));
  const { status, outcome = null, chat } = release;

  if (chat) yield* appendMessages(chat, now);
  yield* insertEntries(journal, owned, release.entries);
  yield* run(
    `UPDATE retinue_runs SET status = ?, outcome = ?, ${SET_PROGRESS} WHERE key = ?`,
    status,
    outcome,
    ...valuesOf(progressAfter(owned, release, now)),
    owned.key,
  );

  if (owned.chat_id !== null && hasEnded(status)) {
    const sql = 'UPDATE retinue_chats SET holder = NULL WHERE id = ? AND holder = ?';
    yield* run(sql, owned.chat_id, owned.key);
  }
}
