import { copyFileSync, readFileSync } from 'node:fs';
import { DatabaseSync } from 'node:sqlite';
import { expect, it, onTestFinished } from 'vitest';
import { readWholeStore } from '../fixtures/read-whole-store.ts';
import { idsOf, pathOf, said, startRun } from '../fixtures/samples.ts';
import { temporaryFile } from '../fixtures/temporary-file.ts';
import { type ContextStore, decodeValue, SqliteContextStore } from '../index.ts';
import type { Migration } from '../sql/migrate.ts';
import { SqlStore } from '../sql/sql-store.ts';
import { SqliteDriver } from './sqlite-driver.ts';
import { sqliteMigrations } from './sqlite-migrations.ts';

const contents = decodeValue(
  readFileSync(new URL('../fixtures/version-1.json', import.meta.url), 'utf8'),
);

function copyOfVersion1(): string {
  const path = temporaryFile();
  copyFileSync(new URL('../fixtures/version-1.db', import.meta.url), path);
  return path;
}

/** The store of a release that has further migrations, or none. */
function open(path: string, ...later: Migration[]): ContextStore {
  const setup = { label: path, owned: true, migrations: [...sqliteMigrations, ...later] };
  const store =
    later.length > 0
      ? new SqlStore(new SqliteDriver(new DatabaseSync(path), setup, 0))
      : new SqliteContextStore(path);
  onTestFinished(() => store.close());
  return store;
}

it('opens a version 1 database whole, and goes on with it', async () => {
  const store = open(copyOfVersion1());
  expect(await readWholeStore(store)).toStrictEqual(contents);
  expect(idsOf(await store.searchMessages('dollars', { chatId: 'chat' }))).toEqual(['In dollars']);

  const lease = await startRun(store, 'new', { chatId: 'chat' });
  expect(await store.lockChat(lease)).toMatchObject({ holder: { id: 'paused' } });

  await store.appendMessages({ chatId: 'chat', messages: said('In yen') });
  expect(await pathOf(store, { limit: 3 })).toEqual(['chart', 'In euros', 'In yen']);
});

it('runs each later migration once, in order, and then refuses the earlier release', async () => {
  const path = copyOfVersion1();
  const add = ['ALTER TABLE retinue_chats ADD COLUMN note TEXT'];
  const rename = ['ALTER TABLE retinue_chats RENAME COLUMN note TO title'];
  await open(path, add, rename).close();

  expect(await readWholeStore(open(path, add, rename))).toStrictEqual(contents);
  expect(() => open(path)).toThrow(expect.objectContaining({ reason: 'newer' }));
});

it('leaves the database at its old version when a migration fails', async () => {
  const path = copyOfVersion1();

  expect(() => open(path, ['DELETE FROM retinue_journal'], ['not SQL'])).toThrow('syntax error');
  expect(await readWholeStore(open(path))).toStrictEqual(contents);
});
