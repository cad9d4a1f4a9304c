import { StoreError } from '../errors/store-error.ts';
import type { SqlValue } from '../sql/query.ts';
import { run, type Sql, type Transaction } from '../sql/sql-driver.ts';
import { PostgresConnection } from './postgres-connection.ts';
import { isConnectionLost } from './postgres-errors.ts';
import type { PostgresPool } from './postgres-pool.ts';
import { retrying } from './retrying.ts';

/** The server's time in milliseconds. Leases go by this one clock. */
export const NOW = 'floor(extract(epoch FROM clock_timestamp()) * 1000)::bigint';

/**
 * The server ends a transaction whose process has stopped, well within a lease, so that its locks
 * cannot hold up a takeover. The settings are local: they leave no trace on a shared pool.
 */
const LIMITS = `SET LOCAL idle_in_transaction_session_timeout = '4s'; SET LOCAL lock_timeout = '20s'`;

/** To send a value longer than this, a healthy process may need more than those 4 seconds. */
const LONG_VALUE_LENGTH = 32_000_000;
const LONG_VALUE_LIMIT = "SET LOCAL idle_in_transaction_session_timeout = '60s'";

const BEGIN = {
  read: `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ${LIMITS}; SELECT ${NOW} AS now`,
  write: `BEGIN ISOLATION LEVEL READ COMMITTED; ${LIMITS};
    SELECT ${NOW} AS now, pg_current_xact_id()::text AS id`,
};

/** When a transaction began and, if it writes, its id. */
type Start = { now: number; id?: string };

/** Runs a transaction so that it takes effect once, however often its connection is lost. */
export function transact<Result>(
  pool: PostgresPool,
  mode: 'read' | 'write',
  transaction: Transaction<Result>,
  reconnectMs: number,
): Promise<Result> {
  /** A transaction whose COMMIT was sent and not answered. */
  let inDoubt: (Start & { result: Result }) | undefined;

  const attempt = async (connection: PostgresConnection): Promise<Result> => {
    if (inDoubt && (await wasCommitted(connection, inDoubt))) return inDoubt.result;
    inDoubt = undefined;

    try {
      const [start] = await connection.query<Start>(BEGIN[mode]);
      const result = await connection.run(allowForLongValues(transaction(Number(start?.now))));

      await connection.query('COMMIT').catch((error) => {
        if (start?.id && isConnectionLost(error)) inDoubt = { ...start, result };
        throw error;
      });
      return result;
    } catch (error) {
      await connection.rollBack();
      throw error;
    }
  };

  return retrying(() => PostgresConnection.use(pool, attempt), reconnectMs).catch((cause) => {
    if (!inDoubt) throw cause;
    const message =
      'The connection to PostgreSQL was lost during a commit, so the write may have been stored. ' +
      'Read it back once the server can be reached.';
    throw new StoreError('unavailable', message, { cause });
  });
}

/** Gives the open transaction more time if one of these values is very long. */
export function* allowTimeFor(values: readonly SqlValue[]): Sql<void> {
  if (values.some((value) => typeof value === 'string' && value.length > LONG_VALUE_LENGTH)) {
    yield* run(LONG_VALUE_LIMIT);
  }
}

/** Applies `allowTimeFor` to each statement of some work. */
function* allowForLongValues<Result>(work: Sql<Result>): Sql<Result> {
  let step = work.next([]);

  while (!step.done) {
    yield* allowTimeFor(step.value.parameters);
    step = work.next(yield step.value);
  }
  return step.value;
}

/** Waits for a transaction to end, as `LIMITS` makes sure it will, and says how it did. */
async function wasCommitted(connection: PostgresConnection, { id, now }: Start): Promise<boolean> {
  for (;;) {
    const [row] = await connection.query<{ status: string | null; crashed: string }>(
      `SELECT pg_xact_status($1::xid8) AS status,
         (SELECT stats_reset > to_timestamp($2::float8 / 1000) FROM pg_stat_bgwriter) AS crashed`,
      [id, now],
    );
    if (row?.status === 'aborted') return false;
    // A server that has crashed resets its statistics, and may give the id to another transaction.
    if (row?.crashed === 't') throw new Error('PostgreSQL has restarted after a crash.');
    if (row?.status !== 'in progress') return row?.status === 'committed';
    await connection.query('SELECT pg_sleep(0.05)');
  }
}
