/** A parameter of a statement. Booleans and bytes are left out because not every driver binds them. */
export type SqlValue = string | number | null;

/**
 * A statement with `?` for each parameter, in SQL that SQLite and PostgreSQL share. There are two
 * exceptions, which the SQLite driver rewrites: `FOR UPDATE` and `nextval('retinue_activity')`.
 */
export interface Query {
  sql: string;
  parameters: SqlValue[];
  /** See `frequent`. */
  isFrequent?: boolean;
}
