import { existsSync } from 'node:fs';
import { type ContextStore, SqliteContextStore, StoreError } from 'retinue/context';
import { type CommonFlags, defaultDatabase } from '../command.ts';
import { InputError } from '../input-error.ts';
import { tell } from '../text/terminal-text.ts';

/**
 * The command's SQLite store. A new run does without one, and says so, where there is no SQLite or
 * the default file cannot be written.
 */
export function openStore(command: string, { db, resume }: CommonFlags): ContextStore | undefined {
  const path = db ?? defaultDatabase(command);
  if (resume !== undefined && !existsSync(path)) {
    throw new InputError(`There are no runs in ${path}. Name the run's database with --db.`);
  }

  try {
    return new SqliteContextStore(path);
  } catch (error) {
    if (!(error instanceof StoreError) || resume !== undefined) throw error;

    const isUnwritable = error.reason === 'read-only' || error.reason === 'unavailable';
    if (error.reason !== 'no-driver' && (db !== undefined || !isUnwritable)) throw error;

    tell(`Running in memory, so this run cannot be resumed. ${error.message}`);
    return undefined;
  }
}
