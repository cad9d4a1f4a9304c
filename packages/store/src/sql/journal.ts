import { decodeEntry, type EncodedEntry } from '../codec/encode-entries.ts';
import { sha256 } from '../codec/fingerprint.ts';
import type { JournalEntry, RunTotals } from '../run-store.ts';
import type { JournalTable, Progress } from './journal-table.ts';
import type { SqlValue } from './query.ts';
import { all, run, type Sql } from './sql-driver.ts';
import { fromColumn, toColumn } from './text-column.ts';

/** A run's key, its last `seq` and its totals, before a write. */
export type JournalEnd = { key: number } & Omit<Progress, 'updated_at'>;

/** Entries for a journal, with the run's totals if they are known. */
export interface JournalWrite {
  entries: readonly EncodedEntry[];
  totals?: RunTotals;
}

/** A run's progress after a write. */
export function progressAfter(
  end: JournalEnd,
  { entries, totals }: JournalWrite,
  now: number,
): Progress {
  return {
    last_seq: end.last_seq + entries.length,
    tokens: totals ? totals.tokens : end.tokens,
    cost_usd: totals ? (totals.costUsd ?? null) : end.cost_usd,
    updated_at: now,
  };
}

/** Adds entries to a run whose row is locked. `progress` is for a table that holds it. */
export function* insertEntries(
  journal: JournalTable,
  end: Pick<JournalEnd, 'key' | 'last_seq'>,
  entries: readonly EncodedEntry[],
  progress?: Progress,
): Sql<void> {
  let seq = end.last_seq;

  for (const { kind, path, at, data, shared } of entries) {
    const hash = shared ? yield* share(data) : null;
    yield journal.insert(
      end.key,
      ++seq,
      [toColumn(kind, 'kind'), toColumn(path, 'path'), at, hash, shared ? null : data],
      seq === progress?.last_seq ? progress : undefined,
    );
  }
}

/** The assignments that bring a run's row up to date. `valuesOf` gives their parameters. */
export const SET_PROGRESS = 'last_seq = ?, tokens = ?, cost_usd = ?, updated_at = ?';

export function valuesOf({ last_seq, tokens, cost_usd, updated_at }: Progress): SqlValue[] {
  return [last_seq, tokens, cost_usd, updated_at];
}

/** The name under which shared data is kept. */
export function sharedHash(data: string): string {
  return sha256(data, 'base64url');
}

/** Keeps data once, under its hash. */
export function* share(data: string): Sql<string> {
  const hash = sharedHash(data);
  const sql = 'INSERT INTO retinue_shared (hash, data) VALUES (?, ?) ON CONFLICT (hash) DO NOTHING';
  yield* run(sql, hash, data);
  return hash;
}

/** See `RunStore.readJournal`. */
export function* readJournal(
  journal: JournalTable,
  runId: string,
  { after, limit }: { after: number; limit: number },
): Sql<JournalEntry[]> {
  const where = journal.where({ run: { id: toColumn(runId, 'runId') }, after });
  const rows = yield* all<Omit<EncodedEntry, 'shared'> & { seq: number; shared: string | null }>(
    `SELECT j.seq, j.kind, j.path, j.at, j.shared, COALESCE(j.data, s.data, '') AS data
     FROM retinue_journal j LEFT JOIN retinue_shared s ON s.hash = j.shared
     WHERE ${where.sql} ORDER BY j.${journal.order} LIMIT ?`,
    ...where.parameters,
    limit,
  );
  return rows.map(({ seq, kind, path, at, data, shared }) =>
    decodeEntry(
      { kind: fromColumn(kind), path: fromColumn(path), at, data, shared: shared !== null },
      seq,
    ),
  );
}
