import type { Query, SqlValue } from '../sql/query.ts';
import type { Transaction } from '../sql/sql-driver.ts';
import type { SqliteDatabase, SqliteStatement } from './sqlite-database.ts';

type Prepared = (parameters: SqlValue[]) => unknown[];

/** How a transaction starts and ends. */
interface Brackets {
  begin: string;
  commit: string;
  rollback: string;
}

const READ: Brackets = { begin: 'BEGIN', commit: 'COMMIT', rollback: 'ROLLBACK' };
const WRITE: Brackets = { ...READ, begin: 'BEGIN IMMEDIATE' };
const NESTED: Brackets = {
  begin: 'SAVEPOINT retinue',
  commit: 'RELEASE retinue',
  rollback: 'ROLLBACK TO retinue; RELEASE retinue',
};

/** Drivers can be set to give bigints or arrays; each of these undoes that for one statement. */
const ROW_SETTINGS = ['setReadBigInts', 'setReturnArrays', 'safeIntegers'];

/** Runs whole transactions without awaiting, so nothing else in the process can land inside one. */
export class SqliteConnection {
  readonly database: SqliteDatabase;
  readonly #statements = new Map<string, Prepared>();

  constructor(database: SqliteDatabase) {
    this.database = database;
  }

  transact<Result>(mode: 'read' | 'write', transaction: Transaction<Result>): Result {
    const brackets = this.#begin(mode === 'read' ? READ : WRITE);

    try {
      // In libsql a prepared statement that meets a lock stays active and pins the connection. So
      // all that can meet one goes through `exec`, and this takes a reader's lock beforehand.
      if (brackets !== WRITE) this.database.exec('PRAGMA schema_version');

      const work = transaction(Date.now());
      let step = work.next();
      while (!step.done) step = work.next(this.#execute(step.value));

      this.database.exec(brackets.commit);
      return step.value;
    } catch (error) {
      this.#rollBack(brackets);
      throw error;
    }
  }

  /** Joins a transaction that the database's owner has open. */
  #begin(brackets: Brackets): Brackets {
    try {
      this.database.exec(brackets.begin);
      return brackets;
    } catch (error) {
      if (!/within a transaction/.test(String(error))) throw error;
      this.database.exec(NESTED.begin);
      return NESTED;
    }
  }

  #rollBack({ rollback }: Brackets): void {
    try {
      this.database.exec(rollback);
    } catch {
      // After some failures, such as a full disk, SQLite has rolled back by itself.
    }
  }

  #execute({ sql, parameters }: Query): unknown[] {
    return (this.#statements.get(sql) ?? this.#prepare(sql))(parameters);
  }

  #prepare(sql: string): Prepared {
    const statement = this.database.prepare(toSqlite(sql));
    for (const setting of ROW_SETTINGS) Reflect.get(statement, setting)?.call(statement, false);

    const prepared: Prepared = /^SELECT|RETURNING/.test(sql)
      ? rowReader(statement)
      : (parameters) => {
          statement.run(...parameters);
          return [];
        };
    this.#statements.set(sql, prepared);
    return prepared;
  }
}

/** What `node:sqlite` has, from Node 22.16 on, to give rows as arrays. */
interface ArrayRows {
  setReturnArrays(enabled: boolean): void;
  columns(): { name: string }[];
  all(...parameters: SqlValue[]): unknown[][];
}

/** The objects of `node:sqlite` are slow to make and slow to read, so they are built from arrays. */
function rowReader(statement: SqliteStatement): Prepared {
  if (!hasArrayRows(statement)) return (parameters) => statement.all(...parameters);

  const reader: ArrayRows = statement;
  const names = reader.columns().map(({ name }) => name);
  reader.setReturnArrays(true);

  return (parameters) =>
    reader.all(...parameters).map((values) => {
      const row: Record<string, unknown> = {};
      let index = 0;
      for (const name of names) row[name] = values[index++];
      return row;
    });
}

function hasArrayRows(statement: SqliteStatement): statement is SqliteStatement & ArrayRows {
  return 'setReturnArrays' in statement && 'columns' in statement;
}

/** A writer has the whole file to itself, so it needs neither row locks nor sequences. */
function toSqlite(sql: string): string {
  return sql
    .replace(' FOR UPDATE', '')
    .replace(
      "nextval('retinue_activity')",
      '(SELECT COALESCE(MAX(activity), 0) + 1 FROM retinue_chats)',
    );
}
