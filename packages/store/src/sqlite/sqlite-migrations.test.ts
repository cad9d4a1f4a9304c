import { copyFileSync, readFileSync } from 'node:fs';
import { DatabaseSync } from 'node:sqlite';
import { expect, it, onTestFinished } from 'vitest';
import { fillVersion2 } from '../fixtures/fill-store.ts';
import { readVersion2, readWholeStore } from '../fixtures/read-whole-store.ts';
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

it('ranks the messages of version 1, and keeps files and facts beside them', async () => {
  const store = open(copyOfVersion1());
  await fillVersion2(store);
  expect(await readVersion2(store)).toMatchObject({
    files: { size: 2 },
    memories: { length: 2 },
    found: { id: 'In dollars' },
  });
});

it('reads a version 1 database that it may not upgrade, and says what needs the upgrade', async () => {
  const database = new DatabaseSync(copyOfVersion1(), { readOnly: true });
  onTestFinished(() => database.close());
  const store = new SqliteContextStore(database);

  expect(await readWholeStore(store)).toStrictEqual(contents);
  await expect(store.listMemories({ userId: 'user-1' })).rejects.toThrow('Open it once with');
});

function copyOfVersion2(name = 'version-2'): string {
  const path = temporaryFile();
  copyFileSync(new URL(`../fixtures/${name}.db`, import.meta.url), path);
  return path;
}

function onFile<Result>(path: string, work: (database: DatabaseSync) => Result): Result {
  const database = new DatabaseSync(path);
  try {
    return work(database);
  } finally {
    database.close();
  }
}

it.each([
  ['as it is', 'version-2', ''],
  ['with the journal table of version 1', 'version-2-indexed', ''],
  [
    'with an index of other terms',
    'version-2',
    'UPDATE retinue_indexed_chats SET version = 0; UPDATE retinue_terms SET term = hex(term)',
  ],
])('opens a version 2 database whole, %s', async (_, name, change) => {
  const path = copyOfVersion2(name);
  onFile(path, (database) => database.exec(change));

  const json = readFileSync(new URL(`../fixtures/${name}.json`, import.meta.url), 'utf8');
  expect(await readVersion2(open(path))).toStrictEqual(decodeValue(json));
});

it('stores a file in the row of equal journal data, and leaves no row of a deleted user', async () => {
  const path = copyOfVersion2();
  const count = (table: string) =>
    onFile(path, (database) => database.prepare(`SELECT * FROM retinue_${table}`).all().length);
  expect([count('files'), count('shared')]).toEqual([2, 2]);

  const store = open(path);
  await store.deleteChat('a\0\ud800');
  await store.deleteUser('user-1');
  const tables = ['messages', 'search', 'files', 'memories', 'indexed_chats', 'turns', 'terms'];
  expect(tables.filter((table) => count(table) > 0)).toEqual([]);
  // Runs of no user still need the text.
  expect(count('shared')).toBe(1);
});
