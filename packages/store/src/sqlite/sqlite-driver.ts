import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { storeClosed } from '../rules/arguments.ts';
import { indexedJournal, type JournalTable } from '../sql/journal-table.ts';
import { notUpgraded } from '../sql/migrate.ts';
import type { Sql, SqlDriver, SqlSeries, Transaction } from '../sql/sql-driver.ts';
import { type DatabaseSetup, journalTableOf, setUpDatabase } from './set-up-database.ts';
import { SqliteConnection } from './sqlite-connection.ts';
import type { SqliteDatabase } from './sqlite-database.ts';
import { explainSqliteError, isLocked } from './sqlite-errors.ts';

const MAX_PAUSE_MS = 16;

/** SQLite keeps no queue for its lock. In this time, every store that waits for it tries again. */
const WRITERS_TURN_MS = MAX_PAUSE_MS + 4;

/**
 * Runs transactions on one SQLite connection. It waits for a lock with timers rather than inside
 * SQLite, which would stop the event loop, and keeps calls in order while it waits.
 */
export class SqliteDriver implements SqlDriver {
  journal: JournalTable = indexedJournal;
  readonly #connection: SqliteConnection;
  readonly #setup: DatabaseSetup;
  readonly #lockTimeoutMs: number;
  readonly #series = new Set<Promise<unknown>>();
  #isSetUp = false;
  #isCurrent = true;
  #closing: Promise<void> | undefined;
  /** Settles after the last call that is waiting for a lock. */
  #queue: Promise<void> | undefined;

  constructor(database: SqliteDatabase, setup: DatabaseSetup, lockTimeoutMs: number) {
    this.#connection = new SqliteConnection(database);
    this.#setup = setup;
    this.#lockTimeoutMs = lockTimeoutMs;

    try {
      this.#attempt(() => undefined);
    } catch (error) {
      // A constructor cannot wait for a lock, so the first call sets up instead.
      if (isLocked(error)) return;
      if (setup.owned) database.close();
      throw error;
    }
  }

  read<Result>(transaction: Transaction<Result>): Promise<Result> {
    return this.#submit(() => this.#connection.transact('read', transaction));
  }

  write<Result>(transaction: Transaction<Result>): Promise<Result> {
    return this.#submit(() => this.#connection.transact('write', transaction));
  }

  statement<Result>(work: () => Sql<Result>): Promise<Result> {
    return this.read(work);
  }

  async series<Result>(work: (series: SqlSeries) => Promise<Result>): Promise<Result> {
    if (this.#closing) throw storeClosed();

    const call = work({
      statement: (step) => this.#runInOrder(() => this.#connection.transact('read', step)),
      read: (step) => this.#runInOrder(() => this.#connection.transact('read', step)),
      write: (step) => this.#runInOrder(() => this.#connection.transact('write', step)),
      yieldToTimers: () => nextTurn(),
      yieldToWriters: () => sleep(WRITERS_TURN_MS),
    });
    this.#series.add(call);
    return call.finally(() => this.#series.delete(call));
  }

  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  async #close(): Promise<void> {
    if (this.#series.size > 0) await Promise.allSettled(this.#series);
    if (this.#queue) await this.#queue;
    if (!this.#setup.owned) return;

    const { database } = this.#connection;
    try {
      // libsql closes only when its statements are collected. This makes the file whole now.
      if (this.#isSetUp) database.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    } catch {
      // What cannot be moved to the file stays in its log, where the next reader finds it.
    }
    database.close();
  }

  #submit<Result>(work: () => Result): Promise<Result> {
    return this.#closing ? Promise.reject(storeClosed()) : this.#runInOrder(work);
  }

  async #runInOrder<Result>(work: () => Result): Promise<Result> {
    if (!this.#queue) {
      try {
        return this.#attempt(work);
      } catch (error) {
        if (!isLocked(error)) throw error;
      }
    }

    const deadline = performance.now() + this.#lockTimeoutMs;
    const result = Promise.resolve(this.#queue).then(() => this.#retry(work, deadline));
    const leave = (): void => {
      if (this.#queue === queue) this.#queue = undefined;
    };
    const queue = result.then(leave, leave);
    this.#queue = queue;
    return result;
  }

  async #retry<Result>(work: () => Result, deadline: number): Promise<Result> {
    for (let pause = 2; ; pause = Math.min(pause * 2, MAX_PAUSE_MS)) {
      try {
        return this.#attempt(work);
      } catch (error) {
        if (!isLocked(error) || performance.now() >= deadline) throw error;
      }
      await sleep(Math.random() * pause);
    }
  }

  #attempt<Result>(work: () => Result): Result {
    try {
      if (!this.#isSetUp) {
        this.#isCurrent = setUpDatabase(this.#connection, this.#setup);
        this.journal = this.#connection.transact('read', journalTableOf);
        this.#isSetUp = true;
      }
      return work();
    } catch (error) {
      if (!this.#isCurrent && /no such table/.test(String(error))) throw notUpgraded(error);
      throw explainSqliteError(error, this.#setup.label);
    }
  }
}
