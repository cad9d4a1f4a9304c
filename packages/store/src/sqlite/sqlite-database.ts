import type { SqlValue } from '../sql/query.ts';

/** What the store uses of a prepared statement. */
export type SqliteStatement = {
  all(...parameters: SqlValue[]): unknown[];
  run(...parameters: SqlValue[]): unknown;
};

/** An open database of `node:sqlite` or `libsql`. */
export interface SqliteDatabase {
  prepare(sql: string): SqliteStatement;
  exec(sql: string): unknown;
  close(): unknown;
}
