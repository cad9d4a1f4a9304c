import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { ConfigurationError } from '@retinue/agent';
import { type ContextStore, SqliteContextStore } from '@retinue/store';

const FOLDER = '.retinue';

/** Where runs go when nothing says otherwise. */
export const DEFAULT_DATABASE = join(FOLDER, 'runs.db');

/** The flag that every command takes. */
export interface StoreFlags {
  db?: string;
}

/** Whether `--db` names a PostgreSQL server rather than a file. */
export function isPostgres(db: string | undefined): db is `postgres${string}` {
  return /^postgres(ql)?:\/\//i.test(db ?? '');
}

/** Opens a database, and creates it if it is a file that does not exist. */
export async function openStore(db: string): Promise<ContextStore> {
  if (isPostgres(db)) {
    const { PostgresContextStore } = await import('@retinue/store/postgres');
    return new PostgresContextStore(db);
  }
  if (/^(?!file:)[a-z][\w+]+:\/\//i.test(db)) {
    throw new ConfigurationError(
      '--db takes a SQLite file, or a URL that starts with postgres://.',
    );
  }
  return new SqliteContextStore(db);
}

/** The databases in the project's own folder, the one written to last first. */
export function localDatabases(): string[] {
  const writtenAt = (file: string): number =>
    Math.max(
      ...[file, `${file}-wal`].map((it) => statSync(it, { throwIfNoEntry: false })?.mtimeMs ?? 0),
    );

  return (existsSync(FOLDER) ? readdirSync(FOLDER) : [])
    .filter((name) => name.endsWith('.db'))
    .map((name) => join(FOLDER, name))
    .sort((a, b) => writtenAt(b) - writtenAt(a));
}

/** A database as it may be shown: a URL can hold a password. */
export function labelOf(db: string): string {
  return isPostgres(db) ? 'the PostgreSQL database' : db;
}
