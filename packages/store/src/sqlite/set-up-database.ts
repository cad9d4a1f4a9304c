import { StoreError } from '../errors/store-error.ts';
import { indexedJournal, type JournalTable } from '../sql/journal-table.ts';
import { type Migration, migrate, schemaVersion } from '../sql/migrate.ts';
import { all, first, type Sql } from '../sql/sql-driver.ts';
import {
  clusteredJournal,
  HAS_CLUSTERED_JOURNAL,
  withClusteredJournal,
} from './clustered-journal.ts';
import { SqliteConnection } from './sqlite-connection.ts';
import type { SqliteDatabase } from './sqlite-database.ts';
import { explainSqliteError } from './sqlite-errors.ts';

/** What is known of a database before it is read. */
export interface DatabaseSetup {
  /** What errors call it. */
  label: string;
  /** False if the caller opened it: then its other tables and its settings are the caller's. */
  owned: boolean;
  migrations: readonly Migration[];
}

/**
 * Checks whose database it is before writing anything, then brings its schema up to date. Gives
 * false for a read-only one of an earlier version, which can still be read as it is.
 */
export function setUpDatabase(connection: SqliteConnection, setup: DatabaseSetup): boolean {
  const { database } = connection;
  const version = connection.transact('read', () => inspect(setup));

  if (setup.owned) {
    // Both make deleted chats leave the file. The first takes effect only before any table exists.
    if (version === 0) database.exec('PRAGMA auto_vacuum = FULL');
    database.exec('PRAGMA secure_delete = ON');

    try {
      database.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL');
      database.exec('PRAGMA journal_size_limit = 8388608');
    } catch (cause) {
      if (!isReadOnly(cause, setup)) throw cause;
    }
  }

  if (version === setup.migrations.length) return true;
  try {
    connection.transact('write', function* () {
      // Another process may have done the work since the first look.
      const from = yield* inspect(setup);
      yield* migrate(from === 0 ? withClusteredJournal(setup.migrations) : setup.migrations, from);
    });
    return true;
  } catch (cause) {
    if (version === 0 || !isReadOnly(cause, setup)) throw cause;
    return false;
  }
}

/** Finds out how a database that is set up lays out its journal. */
export function* journalTableOf(): Sql<JournalTable> {
  return (yield* first(HAS_CLUSTERED_JOURNAL)) ? clusteredJournal : indexedJournal;
}

function isReadOnly(cause: unknown, { label }: DatabaseSetup): boolean {
  const error = explainSqliteError(cause, label);
  return error instanceof StoreError && error.reason === 'read-only';
}

/** Refuses another program's database, or a newer release's, and closes the connection. */
export function refuseIfNotOurs(database: SqliteDatabase, setup: DatabaseSetup): void {
  try {
    new SqliteConnection(database).transact('read', () => inspect(setup));
  } catch (error) {
    // A driver's errors, such as a lock, are ignored here. The main connection will report them.
    if (error instanceof StoreError) throw error;
  } finally {
    database.close();
  }
}

function* inspect({ label, owned, migrations }: DatabaseSetup): Sql<number> {
  const objects = yield* all<{ name: string }>('SELECT name FROM sqlite_master');
  if (objects.some(({ name }) => name === 'retinue_schema'))
    return yield* schemaVersion(migrations);
  if (!owned) return 0;

  const mark = yield* first(
    'SELECT 1 FROM pragma_application_id, pragma_user_version WHERE application_id OR user_version',
  );
  if (objects.length === 0 && !mark) return 0;

  throw new StoreError(
    'foreign',
    `${label} belongs to another program, and was left untouched. Use another path or, to keep ` +
      "Retinue's tables beside that program's, pass the open database instead of its path.",
  );
}
