import { storeClosed } from '../rules/arguments.ts';
import { indexedJournal } from '../sql/journal-table.ts';
import { type Migration, notUpgraded } from '../sql/migrate.ts';
import type { Sql, SqlDriver, SqlSeries, Transaction } from '../sql/sql-driver.ts';
import { PostgresConnection } from './postgres-connection.ts';
import { codeOf, explainPostgresError } from './postgres-errors.ts';
import type { PostgresPool } from './postgres-pool.ts';
import { retrying } from './retrying.ts';
import { setUpSchema } from './set-up-schema.ts';
import { transact } from './transact.ts';

/** What a driver is to connect to. */
export interface PostgresSetup {
  openPool(): Promise<PostgresPool>;
  /** False if the pool is the caller's, and so stays open. */
  owned: boolean;
  migrations: readonly Migration[];
  reconnectMs: number;
}

/** Runs transactions on a pool. The first call connects, and brings the schema up to date. */
export class PostgresDriver implements SqlDriver {
  readonly journal = indexedJournal;
  readonly #setup: PostgresSetup;
  readonly #calls = new Set<Promise<unknown>>();
  #pool: PostgresPool | undefined;
  #ready: Promise<PostgresPool> | undefined;
  #isCurrent = true;
  #closing: Promise<void> | undefined;

  constructor(setup: PostgresSetup) {
    this.#setup = setup;
  }

  read<Result>(transaction: Transaction<Result>): Promise<Result> {
    return this.#submit((pool) => transact(pool, 'read', transaction, this.#setup.reconnectMs));
  }

  write<Result>(transaction: Transaction<Result>): Promise<Result> {
    return this.#submit((pool) => transact(pool, 'write', transaction, this.#setup.reconnectMs));
  }

  statement<Result>(work: () => Sql<Result>): Promise<Result> {
    return this.#submit((pool) => this.#statement(pool, work));
  }

  series<Result>(work: (series: SqlSeries) => Promise<Result>): Promise<Result> {
    return this.#submit((pool) =>
      work({
        statement: (step) => this.#statement(pool, step),
        read: (step) => transact(pool, 'read', step, this.#setup.reconnectMs),
        write: (step) => transact(pool, 'write', step, this.#setup.reconnectMs),
        // Timers run during each round trip, and the server queues those who wait for a lock.
        yieldToTimers: async () => {},
        yieldToWriters: async () => {},
      }),
    );
  }

  /** Runs a statement once, without waiting for an unreachable server. */
  attempt(work: () => Sql<unknown>): Promise<unknown> {
    return this.#submit((pool) => PostgresConnection.use(pool, (it) => it.run(work())));
  }

  /** The pool, once the schema is up to date. */
  pool(): Promise<PostgresPool> {
    return this.#submit(async (pool) => pool);
  }

  close(): Promise<void> {
    this.#closing ??= Promise.allSettled(this.#calls).then(async () => {
      if (this.#setup.owned) await this.#pool?.end();
    });
    return this.#closing;
  }

  #statement<Result>(pool: PostgresPool, work: () => Sql<Result>): Promise<Result> {
    const run = (connection: PostgresConnection): Promise<Result> => connection.run(work());
    return retrying(() => PostgresConnection.use(pool, run), this.#setup.reconnectMs);
  }

  async #submit<Result>(work: (pool: PostgresPool) => Promise<Result>): Promise<Result> {
    if (this.#closing) throw storeClosed();

    this.#ready ??= this.#connect().catch((error) => {
      this.#ready = undefined;
      throw error;
    });
    const call = this.#ready.then(work);

    this.#calls.add(call);
    try {
      return await call;
    } catch (error) {
      const lacksTable = codeOf(error) === '42P01';
      throw lacksTable && !this.#isCurrent ? notUpgraded(error) : explainPostgresError(error);
    } finally {
      this.#calls.delete(call);
    }
  }

  async #connect(): Promise<PostgresPool> {
    this.#pool ??= await this.#setup.openPool();
    // A pool drops an idle connection that fails, but ends the process if nobody listens.
    if (this.#pool.listenerCount('error') === 0) this.#pool.on('error', () => {});

    this.#isCurrent = await setUpSchema(this.#pool, this.#setup);
    return this.#pool;
  }
}
