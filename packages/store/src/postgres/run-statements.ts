/**
 * The calls that a run makes most, each as one statement: one round trip, and no lock that outlasts
 * it. A write gives whether its lease held.
 */
import type { EncodedEntry } from '../codec/encode-entries.ts';
import type { RunLease, RunRecord, RunTotals } from '../run-store.ts';
import { RUN_COLUMNS, type RunRow, toRunRecord } from '../sql/find-runs.ts';
import { sharedHash } from '../sql/journal.ts';
import type { SqlValue } from '../sql/query.ts';
import { first, type Sql } from '../sql/sql-driver.ts';
import { toColumn } from '../sql/text-column.ts';
import type { EventWrite } from './held-events.ts';
import { NOW } from './transact.ts';

/** Well under the longest string and the largest statement, even if every character is escaped. */
const MAX_BATCH_LENGTH = 8_000_000;

/** The fence. `|| ''` keeps the planner from finding the run by reading all that are running. */
const HOLDS = "id = $1 AND epoch = $2 AND status || '' = 'running'";

/** Whether texts can be sent together, as the one JSON parameter of a statement. */
export function fitOneStatement(texts: readonly string[]): boolean {
  return texts.reduce((length, text) => length + text.length, 0) <= MAX_BATCH_LENGTH;
}

/** See `RunStore.getRun`. */
export function* getRun(runId: string): Sql<RunRecord | undefined> {
  const row = yield* first<RunRow & { now: number }>(
    `SELECT ${RUN_COLUMNS}, outcome, ${NOW} AS now FROM retinue_runs WHERE id = $1`,
    toColumn(runId, 'runId'),
  );
  return row && toRunRecord(row, row.now);
}

/** See `RunStore.renewRun`. */
export function renewRun(lease: RunLease, leaseMs: number): Sql<boolean> {
  return fenced(
    `UPDATE retinue_runs SET lease_until = ${NOW} + $3
     WHERE ${HOLDS} RETURNING key`,
    lease,
    leaseMs,
  );
}

/** Inserts the events of a run that `owned` has updated. Its arguments are parameters, such as `$3`. */
function insertEvents(count: string, writeId: string, events: string): string {
  return `INSERT INTO retinue_events (run, seq, data, write_id)
    SELECT key, last_event - ${count} + ordinality, value,
      CASE WHEN ordinality = 1 THEN ${writeId}::uuid END
    FROM owned, json_array_elements_text(${events}) WITH ORDINALITY`;
}

/**
 * See `RunStore.appendJournal`. A unique index refuses a second write with the same `writeId`.
 * `joined` is stored with the entries.
 */
export function appendJournal(
  lease: RunLease,
  writeId: string,
  { entries, totals }: { entries: readonly EncodedEntry[]; totals?: RunTotals },
  joined?: EventWrite,
): Sql<boolean> {
  const rows = entries.map(({ kind, path, at, data, shared }) => ({
    kind: toColumn(kind, 'kind'),
    path: toColumn(path, 'path'),
    at,
    hash: shared ? sharedHash(data) : null,
    data,
  }));

  // PostgreSQL sets up each part of a statement, even one with no rows, so those are left out.
  const keepShared = `kept AS (
    INSERT INTO retinue_shared (hash, data)
    SELECT hash, data FROM entries WHERE hash IS NOT NULL ORDER BY hash ON CONFLICT DO NOTHING
  ),`;

  return fenced(
    `WITH owned AS (
       UPDATE retinue_runs SET last_seq = last_seq + $3, updated_at = ${NOW},
         ${joined ? 'last_event = last_event + $8,' : ''}
         tokens = COALESCE($6::float8, tokens), cost_usd = CASE WHEN $6 IS NULL THEN cost_usd ELSE $7 END
       WHERE ${HOLDS}
       RETURNING key, last_seq - $3 AS before, last_event
     ), entries AS (
       SELECT * FROM owned, ROWS FROM (
         json_to_recordset($5) AS (kind text, path text, at float8, hash text, data text)
       ) WITH ORDINALITY
     ),
     ${entries.some(({ shared }) => shared) ? keepShared : ''}
     ${joined ? `told AS (${insertEvents('$8', '$9', '$10')}),` : ''}
     written AS (
       INSERT INTO retinue_journal (run, seq, kind, path, at, shared, data, write_id)
       SELECT key, before + ordinality, kind, path, at, hash, CASE WHEN hash IS NULL THEN data END,
         CASE WHEN ordinality = 1 THEN $4::uuid END
       FROM entries
     ) SELECT key FROM owned`,
    lease,
    rows.length,
    writeId,
    JSON.stringify(rows),
    totals?.tokens ?? null,
    totals?.costUsd ?? null,
    ...(joined ? eventParameters(joined) : []),
  );
}

/** See `RunStore.appendEvents`, and `appendJournal` for `writeId`. */
export function appendEvents(write: EventWrite): Sql<boolean> {
  return fenced(
    `WITH owned AS (
       UPDATE retinue_runs SET last_event = last_event + $3
       WHERE id = $1 AND epoch = $2 RETURNING key, last_event
     ), written AS (${insertEvents('$3', '$4', '$5')}) SELECT key FROM owned`,
    write.lease,
    ...eventParameters(write),
  );
}

function eventParameters({ writeId, events }: EventWrite): SqlValue[] {
  return [events.length, writeId, JSON.stringify(events)];
}

function* fenced(sql: string, { runId, epoch }: RunLease, ...rest: SqlValue[]): Sql<boolean> {
  return (yield* first(sql, toColumn(runId, 'runId'), epoch, ...rest)) !== undefined;
}
