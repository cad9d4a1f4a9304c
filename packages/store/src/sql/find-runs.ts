import { decodeValue } from '../codec/decode-value.ts';
import type { Page } from '../page.ts';
import { pageBounds, toPage } from '../rules/paging.ts';
import { searchPhrase } from '../rules/search-text.ts';
import type { RunQuery, RunRecord, RunStatus } from '../run-store.ts';
import { Conditions } from './conditions.ts';
import type { JournalTable } from './journal-table.ts';
import { all, first, type Sql } from './sql-driver.ts';
import { fromColumn, toColumn } from './text-column.ts';

/** The status of a row whose run is gone, while the rest of its journal and events is deleted. */
export const BEING_PRUNED = 'pruning';

/** A run as its table has it. */
export interface RunRow {
  rank: number;
  id: string;
  kind: RunRecord['kind'];
  name: string;
  title: string;
  chat_id: string | null;
  user_id: string | null;
  status: RunStatus;
  epoch: number;
  lease_until: number;
  tokens: number | null;
  cost_usd: number | null;
  created_at: number;
  updated_at: number;
  outcome?: string | null;
}

/** The columns of a `RunRow`, but for `outcome`. */
export const RUN_COLUMNS = `key AS rank, id, kind, name, title, chat_id, user_id, status, epoch, lease_until,
  tokens, cost_usd, created_at, updated_at`;

/** See `RunStore.getRun`. */
export function* getRun(
  journal: JournalTable,
  runId: string,
  now: number,
): Sql<RunRecord | undefined> {
  const sql = `SELECT ${RUN_COLUMNS}, outcome FROM ${journal.runs} WHERE id = ?`;
  const row = yield* first<RunRow>(sql, toColumn(runId, 'runId'));
  return row && toRunRecord(row, now);
}

/** As `getRun`, by the key that other tables use. */
export function* getRunByKey(
  journal: JournalTable,
  key: number,
  now: number,
): Sql<RunRecord | undefined> {
  const sql = `SELECT ${RUN_COLUMNS}, outcome FROM ${journal.runs} WHERE key = ?`;
  const row = yield* first<RunRow>(sql, key);
  return row && toRunRecord(row, now);
}

/** See `RunStore.listRuns`. */
export function* listRuns(
  journal: JournalTable,
  query: RunQuery,
  now: number,
): Sql<Page<RunRecord>> {
  const bounds = pageBounds(query);
  const where = new Conditions('key', bounds.below)
    .equals('user_id', query.userId)
    .equals('chat_id', query.chatId)
    .equals('status', query.status)
    .differs('status', BEING_PRUNED)
    .contains('search_text', searchPhrase(query.search ?? ''));

  const rows = yield* all<RunRow>(
    `SELECT ${RUN_COLUMNS} FROM ${journal.runs} WHERE ${where.sql} ORDER BY key DESC LIMIT ?`,
    ...where.parameters,
    bounds.limit + 1,
  );
  return toPage(rows, bounds, (row) => toRunRecord(row, now));
}

/** Reads a row, as of the store's time. */
export function toRunRecord(row: RunRow, now: number): RunRecord {
  const { tokens, cost_usd: costUsd } = row;
  return {
    id: fromColumn(row.id),
    kind: row.kind,
    name: fromColumn(row.name),
    title: fromColumn(row.title),
    ...(row.chat_id !== null && { chatId: fromColumn(row.chat_id) }),
    ...(row.user_id !== null && { userId: fromColumn(row.user_id) }),
    status: row.status,
    epoch: row.epoch,
    alive: row.status === 'running' && row.lease_until > now,
    ...(tokens !== null && { totals: costUsd === null ? { tokens } : { tokens, costUsd } }),
    ...(typeof row.outcome === 'string' && { outcome: decodeValue(row.outcome) }),
    createdAt: row.created_at,
    updatedAt: row.updated_at,
  };
}
