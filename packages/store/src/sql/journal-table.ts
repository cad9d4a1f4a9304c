import type { Query, SqlValue } from './query.ts';

/** A run's last `seq`, its totals and the time of its last write. */
export interface Progress {
  last_seq: number;
  tokens: number | null;
  cost_usd: number | null;
  updated_at: number;
}

/** An entry's values for the columns `kind`, `path`, `at`, `shared` and `data`. */
export type EntryRow = [string, string, number, string | null, string | null];

/** The entries of one run whose `seq` is above `after`, and at most `upTo`. */
export interface EntryRange {
  /** The run's key, or else its id as the column has it. */
  run: { key: number } | { id: string };
  after?: number;
  upTo?: number;
}

/** The SQL that depends on how a database lays out `retinue_journal`. */
export interface JournalTable {
  /** Whether a write keeps its run's progress in its last entry, and leaves the run's row alone. */
  holdsProgress: boolean;
  /** What to select runs from, in place of `retinue_runs`, so that their progress is up to date. */
  runs: string;
  /** Takes a run's id. Locks its row, and selects the `APPEND_COLUMNS` of `runs`. */
  lockForAppend: string;
  /** The column that puts a run's entries in order. */
  order: string;
  /** A condition on `retinue_journal`. */
  where(range: EntryRange): Query;
  insert(run: number, seq: number, row: EntryRow, progress: Progress | undefined): Query;
}

/** What a write to a journal must know of its run. */
export const APPEND_COLUMNS = 'key, status, epoch, chat_id, last_seq, tokens, cost_usd';

/** An expression for the key of a range's run, with its parameter. */
export function runKeyOf({ run }: EntryRange): [sql: string, parameter: SqlValue] {
  return 'key' in run ? ['?', run.key] : ['(SELECT key FROM retinue_runs WHERE id = ?)', run.id];
}

/** Entries in the order of their arrival, with an index on `(run, seq)`. */
export const indexedJournal: JournalTable = {
  holdsProgress: false,
  runs: 'retinue_runs',
  lockForAppend: `SELECT ${APPEND_COLUMNS} FROM retinue_runs WHERE id = ? FOR UPDATE`,
  order: 'seq',

  where(range) {
    const [key, run] = runKeyOf(range);
    const { after = 0, upTo = Number.MAX_SAFE_INTEGER } = range;
    return { sql: `run = ${key} AND seq > ? AND seq <= ?`, parameters: [run, after, upTo] };
  },

  insert: (run, seq, row) => ({
    sql: `INSERT INTO retinue_journal (run, seq, kind, path, at, shared, data)
       VALUES (?, ?, ?, ?, ?, ?, ?)`,
    parameters: [run, seq, ...row],
  }),
};
