import { decodeValue } from '../codec/decode-value.ts';
import { isLatest, lostLease } from '../rules/run-rules.ts';
import type { RunLease, StoredEvent } from '../run-store.ts';
import { lockRun } from './run-ownership.ts';
import { all, run, type Sql } from './sql-driver.ts';
import { toColumn } from './text-column.ts';

/** See `RunStore.appendEvents`. */
export function* appendEvents(lease: RunLease, events: readonly string[]): Sql<void> {
  const locked = yield* lockRun(lease.runId);
  if (!locked || !isLatest(lease, locked)) throw lostLease(lease, locked);

  let seq = locked.last_event;
  for (const data of events) {
    const sql = 'INSERT INTO retinue_events (run, seq, data) VALUES (?, ?, ?)';
    yield* run(sql, locked.key, ++seq, data);
  }
  yield* run('UPDATE retinue_runs SET last_event = ? WHERE key = ?', seq, locked.key);
}

/** See `RunStore.readEvents`. */
export function* readEvents(runId: string, after: number, limit: number): Sql<StoredEvent[]> {
  const rows = yield* all<{ seq: number; data: string }>(
    `SELECT seq, data FROM retinue_events
     WHERE run = (SELECT key FROM retinue_runs WHERE id = ?) AND seq > ?
     ORDER BY seq LIMIT ?`,
    toColumn(runId, 'runId'),
    after,
    limit,
  );
  return rows.map(({ seq, data }) => ({ seq, event: decodeValue(data) }));
}
