import { APPEND_COLUMNS, type JournalTable, runKeyOf } from '../sql/journal-table.ts';
import type { Migration } from '../sql/migrate.ts';

const MAX_SEQ = 2 ** 32 - 1;

const CREATE_TABLE = `CREATE TABLE retinue_journal (
      key INTEGER PRIMARY KEY,
      run INTEGER NOT NULL,
      seq INTEGER NOT NULL,
      tokens INTEGER,
      cost_usd REAL,
      updated_at INTEGER,
      kind TEXT NOT NULL,
      path TEXT NOT NULL,
      at INTEGER NOT NULL,
      shared TEXT,
      data TEXT
    )`;

/**
 * The migrations for a new database, which create this table in place of the indexed one. A database
 * in use keeps its table, because copying every entry could hold the write lock for minutes.
 */
export function withClusteredJournal(migrations: readonly Migration[]): Migration[] {
  return migrations.map((statements) =>
    statements.map((sql) => (sql.startsWith('CREATE TABLE retinue_journal ') ? CREATE_TABLE : sql)),
  );
}

/** Gives a row if the database has that table. */
export const HAS_CLUSTERED_JOURNAL =
  "SELECT 1 FROM pragma_table_info('retinue_journal') WHERE name = 'key'";

/** Entries after the `last_seq` of a run's row are newer than the row, so the last of them counts. */
const RUNS = `(SELECT r.key, id, r.kind, name, title, search_text, chat_id, user_id, status, epoch,
    lease_until, created_at, outcome,
    COALESCE(j.seq, last_seq) AS last_seq,
    CASE WHEN j.key IS NULL THEN r.tokens ELSE j.tokens END AS tokens,
    CASE WHEN j.key IS NULL THEN r.cost_usd ELSE j.cost_usd END AS cost_usd,
    COALESCE(j.updated_at, r.updated_at) AS updated_at
  FROM retinue_runs r LEFT JOIN retinue_journal j ON j.key = (
    SELECT MAX(key) FROM retinue_journal
    WHERE key > ((r.key << 32) | r.last_seq) AND key <= ((r.key << 32) | ${MAX_SEQ})))`;

/**
 * Entries in the order of one integer, which is made of their run's key and their `seq`. SQLite
 * writes each changed page whole at every commit, and most commits here change one page. With an
 * index and the run's row to update they would change three.
 */
export const clusteredJournal: JournalTable = {
  holdsProgress: true,
  runs: RUNS,
  lockForAppend: `SELECT ${APPEND_COLUMNS} FROM ${RUNS} WHERE id = ?`,
  order: 'key',

  where(range) {
    const [key, run] = runKeyOf(range);
    const { after = 0, upTo = MAX_SEQ } = range;
    return {
      sql: `key > ((${key} << 32) | ?) AND key <= ((${key} << 32) | ?)`,
      parameters: [run, Math.min(after, MAX_SEQ), run, Math.min(upTo, MAX_SEQ)],
    };
  },

  insert(run, seq, row, progress) {
    if (!progress) {
      const sql = `INSERT INTO retinue_journal (key, run, seq, kind, path, at, shared, data)
        VALUES ((? << 32) | ?, ?, ?, ?, ?, ?, ?, ?)`;
      return { sql, parameters: [run, seq, run, seq, ...row] };
    }
    return {
      sql: `INSERT INTO retinue_journal (key, run, seq, kind, path, at, shared, data, tokens, cost_usd, updated_at)
        VALUES ((? << 32) | ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
      parameters: [
        run,
        seq,
        run,
        seq,
        ...row,
        progress.tokens,
        progress.cost_usd,
        progress.updated_at,
      ],
    };
  },
};
