import { deleteUnusedShared, type RunToDelete, retireLeases } from './deletion.ts';
import { BEING_PRUNED } from './find-runs.ts';
import { indexedJournal, type JournalTable } from './journal-table.ts';
import { all, first, run, type Sql, type SqlSeries } from './sql-driver.ts';
import { forgetOldEpochs } from './used-epochs.ts';

/** How many runs one read looks at. */
const SCAN_AT_ONCE = 2000;

/** The work of one transaction, in small rows. It may exceed this by its last row. */
const BATCH_COST = 2000;
/** A run, or a reference to shared data, takes statements of its own. */
const STATEMENTS_COST = 10;
/** A row costs one more for each time that it holds this many bytes. */
const BYTES_PER_ROW = 2048;

const PRUNABLE = `(status IN ('completed', 'failed', 'cancelled') AND updated_at < ?
  OR status = '${BEING_PRUNED}')`;

/** Each selects what the rows of a run's log hold. */
const LOG_ROWS = {
  journal: `SELECT shared, COALESCE(octet_length(data),
      (SELECT octet_length(s.data) FROM retinue_shared s WHERE s.hash = shared), 0) AS bytes
    FROM retinue_journal`,
  events: 'SELECT NULL AS shared, octet_length(data) AS bytes FROM retinue_events',
};

interface PrunableRun extends RunToDelete {
  last_seq: number;
  last_event: number;
  bytes: number;
}

/** What one transaction has done so far. */
interface Batch {
  cost: number;
  /** Shared data that a deleted entry referred to. */
  hashes: Set<string>;
  /** How many runs readers can no longer find. */
  deleted: number;
  /** How many of its keys need no more work. */
  finished: number;
}

/**
 * See `RunStore.pruneRuns`. It passes over the runs once, newest first, so it comes to an end
 * however many runs start meanwhile.
 */
export async function pruneRuns(
  series: SqlSeries,
  journal: () => JournalTable,
  before: number,
): Promise<number> {
  let deleted = 0;
  let below: number | undefined = Number.MAX_SAFE_INTEGER;

  while (below !== undefined) {
    const from: number = below;
    const { keys, next } = await series.statement(() => scan(from, before));
    below = next;

    while (keys.length > 0) {
      const batch = await series.write((now) => pruneBatch(journal(), keys, before, now));
      deleted += batch.deleted;
      keys.splice(0, batch.finished);
      if (keys.length > 0 || below !== undefined) await series.yieldToWriters();
    }
    if (below !== undefined) await series.yieldToTimers();
  }

  while (await series.write(forgetOldEpochs)) await series.yieldToWriters();
  return deleted;
}

/** Finds what can be pruned among the next runs. A filter would leave the read without a bound. */
function* scan(below: number, before: number): Sql<{ keys: number[]; next: number | undefined }> {
  const rows = yield* all<{ key: number; prunable: number }>(
    `SELECT key, CASE WHEN ${PRUNABLE} THEN 1 ELSE 0 END AS prunable FROM retinue_runs
     WHERE key < ? ORDER BY key DESC LIMIT ${SCAN_AT_ONCE}`,
    before,
    below,
  );
  return {
    keys: rows.filter(({ prunable }) => prunable === 1).map(({ key }) => key),
    next: rows[SCAN_AT_ONCE - 1]?.key,
  };
}

/** Deletes runs from the start of `keys`, until the transaction has done its share. */
function* pruneBatch(
  journal: JournalTable,
  keys: readonly number[],
  before: number,
  now: number,
): Sql<Batch> {
  const batch: Batch = { cost: 0, hashes: new Set(), deleted: 0, finished: 0 };

  for (const key of keys) {
    if (batch.cost >= BATCH_COST) break;

    // The run may have been resumed or deleted since the scan.
    const found = yield* first<PrunableRun>(
      `SELECT key, id, status, epoch, last_seq, last_event,
         COALESCE(octet_length(outcome), 0) AS bytes
       FROM retinue_runs WHERE key = ? AND ${PRUNABLE} FOR UPDATE`,
      key,
      before,
    );
    batch.cost += STATEMENTS_COST + (found?.bytes ?? 0) / BYTES_PER_ROW;
    if (found && !(yield* pruneRun(journal, found, batch, now))) break;
    batch.finished++;
  }

  yield* deleteUnusedShared(batch.hashes);
  return batch;
}

/** Deletes as much of a run as the batch has room for, and gives whether that was all of it. */
function* pruneRun(
  journal: JournalTable,
  found: PrunableRun,
  batch: Batch,
  now: number,
): Sql<boolean> {
  const { key } = found;
  if (String(found.status) !== BEING_PRUNED) {
    yield* retireLeases(found, now);
    batch.deleted++;
  }

  const entriesLeft = yield* shortenLog('journal', journal, { key, length: found.last_seq }, batch);
  // Events are found by `(run, seq)` in every database.
  const eventsLeft = yield* shortenLog(
    'events',
    indexedJournal,
    { key, length: found.last_event },
    batch,
  );
  if (entriesLeft === 0 && eventsLeft === 0) {
    yield* run('DELETE FROM retinue_runs WHERE key = ?', key);
    return true;
  }

  // The row stays, so that its key is not used again and a later call can finish after a crash.
  // Nobody can read or resume it: `toColumn` never puts plain text in quotes, so no id finds it.
  yield* run(
    `UPDATE retinue_runs SET id = ?, status = '${BEING_PRUNED}', last_seq = ?, last_event = ?,
       title = '', search_text = '', outcome = NULL WHERE key = ?`,
    `"${BEING_PRUNED} ${key}"`,
    entriesLeft,
    eventsLeft,
    key,
  );
  return false;
}

/** Deletes rows from the end of a run's journal or events, and gives how many are left. */
function* shortenLog(
  log: keyof typeof LOG_ROWS,
  { where, order }: Pick<JournalTable, 'where' | 'order'>,
  { key, length }: { key: number; length: number },
  batch: Batch,
): Sql<number> {
  if (length === 0 || batch.cost >= BATCH_COST) return length;

  const floor = Math.max(0, length - Math.ceil(BATCH_COST - batch.cost));
  const last = where({ run: { key }, after: floor, upTo: length });
  const rows = yield* all<{ shared: string | null; bytes: number }>(
    `${LOG_ROWS[log]} WHERE ${last.sql} ORDER BY ${order} DESC`,
    ...last.parameters,
  );

  let taken = 0;
  for (const { shared, bytes } of rows) {
    if (batch.cost >= BATCH_COST) break;
    taken++;
    batch.cost++;
    if (shared !== null && batch.hashes.has(shared)) continue;

    batch.cost += bytes / BYTES_PER_ROW + (shared === null ? 0 : STATEMENTS_COST);
    if (shared !== null) batch.hashes.add(shared);
  }

  const left = taken === rows.length ? floor : length - taken;
  const deleted = where({ run: { key }, after: left, upTo: length });
  yield* run(`DELETE FROM retinue_${log} WHERE ${deleted.sql}`, ...deleted.parameters);
  return left;
}
