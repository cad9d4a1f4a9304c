import { DatabaseSync } from 'node:sqlite';
import Libsql from 'libsql';
import { describeStoreContract } from './fixtures/contract/store-contract.ts';
import { temporaryFile } from './fixtures/temporary-file.ts';
import { InMemoryContextStore, SqliteContextStore } from './index.ts';
import { sqliteMigrations } from './sqlite/sqlite-migrations.ts';

describeStoreContract('in memory', () => new InMemoryContextStore());
describeStoreContract('on node:sqlite', () => new SqliteContextStore(temporaryFile()));
describeStoreContract('on libsql', () => new SqliteContextStore(new Libsql(':memory:')));

// Such a database keeps the layout of its journal.
describeStoreContract('on SQLite, upgraded from version 1', () => {
  const database = new DatabaseSync(':memory:');
  database.exec('CREATE TABLE retinue_schema AS SELECT 1 AS version');
  for (const statement of sqliteMigrations[0]) database.exec(statement);
  return new SqliteContextStore(database);
});
