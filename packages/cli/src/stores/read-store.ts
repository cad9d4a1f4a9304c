import { existsSync } from 'node:fs';
import { ConfigurationError } from '@retinue/agent';
import type { ContextStore } from '@retinue/store';
import { labelOf, localDatabases, openStore, type StoreFlags } from './open-store.ts';

/**
 * Reads from the database of `--db`, or else from the project's latest, and creates none. With a
 * `runId`, it is the first of them that holds that run.
 */
export async function readStore<Value>(
  { db, runId }: StoreFlags & { runId?: string },
  read: (store: ContextStore, label: string) => Promise<Value>,
): Promise<Value> {
  const databases = db === undefined ? localDatabases() : [db];
  if (databases.length === 0) {
    throw new ConfigurationError('There is no database in .retinue/. Name one with --db.');
  }

  for (const database of databases) {
    if (!database.includes('://') && !existsSync(database)) {
      throw new ConfigurationError(`There is no database at ${database}.`);
    }

    const store = await openStore(database);
    try {
      if (runId === undefined || (await store.getRun(runId)))
        return await read(store, labelOf(database));
    } finally {
      await store.close();
    }
  }

  const searched = databases.map(labelOf).join(' or ');
  throw new ConfigurationError(
    `There is no run "${runId}" in ${searched}. "retinue runs" lists the runs.`,
  );
}
