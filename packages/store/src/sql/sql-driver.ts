import type { JournalTable } from './journal-table.ts';
import type { Query, SqlValue } from './query.ts';

/**
 * Work that yields queries and is sent their rows. It is a generator so that one driver can run it
 * without ever awaiting, as SQLite needs, and another over a network.
 */
export type Sql<Result> = Generator<Query, Result, unknown[]>;

/** One transaction, given the store's time in milliseconds. A driver may start it again. */
export type Transaction<Result> = (now: number) => Sql<Result>;

/** The steps of one long call, which lets others work between them. */
export interface SqlSeries extends Pick<SqlDriver, 'read' | 'write' | 'statement'> {
  /** Lets this process's timers run. */
  yieldToTimers(): Promise<void>;
  /** Also waits until writers in other processes have had their turn. */
  yieldToWriters(): Promise<void>;
}

/** All that `SqlStore` needs of a database. Work that throws is rolled back. */
export interface SqlDriver {
  /** Read it inside a transaction: it is not known until the database has been set up. */
  readonly journal: JournalTable;
  read<Result>(transaction: Transaction<Result>): Promise<Result>;
  write<Result>(transaction: Transaction<Result>): Promise<Result>;
  /** Runs one statement, which needs no transaction around it and may be run again. */
  statement<Result>(work: () => Sql<Result>): Promise<Result>;
  /** Runs a call of many transactions, all of which `close()` waits for. */
  series<Result>(work: (series: SqlSeries) => Promise<Result>): Promise<Result>;
  close(): Promise<void>;
}

/** Runs a statement and gives its rows, whose shape the caller vouches for. */
export function* all<Row>(sql: string, ...parameters: SqlValue[]): Sql<Row[]> {
  return (yield { sql, parameters }) as Row[];
}

/** Runs a statement and gives its first row. */
export function* first<Row>(sql: string, ...parameters: SqlValue[]): Sql<Row | undefined> {
  return (yield { sql, parameters })[0] as Row | undefined;
}

/**
 * Marks work whose statements a driver may plan once and keep. Their text must be fixed, and they
 * must find rows by key: the best plan for a list or a search depends on its parameters.
 */
export function* frequent<Result>(work: Sql<Result>): Sql<Result> {
  let step = work.next([]);
  while (!step.done) step = work.next(yield { ...step.value, isFrequent: true });
  return step.value;
}

/** Runs a statement that gives no rows. */
export function* run(sql: string, ...parameters: SqlValue[]): Sql<void> {
  yield { sql, parameters };
}
