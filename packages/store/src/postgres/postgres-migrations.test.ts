import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { fillVersion2 } from '../fixtures/fill-store.ts';
import { query } from '../fixtures/postgres/start-postgres.ts';
import { usePostgres } from '../fixtures/postgres/use-postgres.ts';
import { readVersion2, readWholeStore } from '../fixtures/read-whole-store.ts';
import { pathOf, said, startRun } from '../fixtures/samples.ts';
import { type ContextStore, decodeValue } from '../index.ts';
import { PostgresContextStore } from '../postgres.ts';
import type { Migration } from '../sql/migrate.ts';
import { SqlStore } from '../sql/sql-store.ts';
import { PostgresDriver } from './postgres-driver.ts';
import { postgresMigrations } from './postgres-migrations.ts';

const createDatabase = usePostgres();
const fixture = (name: string): string =>
  fileURLToPath(new URL(`../fixtures/postgres/${name}`, import.meta.url));
const contents = decodeValue(readFileSync(fixture('version-1.json'), 'utf8'));

async function databaseWith(sql = readFileSync(fixture('version-1.sql'), 'utf8')): Promise<string> {
  const url = await createDatabase();
  await query(url, sql);
  return url;
}

/** The store of a release that has further migrations, or none. */
function open(connectionString: string, ...later: Migration[]): ContextStore {
  const driver = new PostgresDriver({
    openPool: async () => new pg.Pool({ connectionString }),
    owned: true,
    migrations: [...postgresMigrations, ...later],
    reconnectMs: 0,
  });
  const store =
    later.length > 0 ? new SqlStore(driver) : new PostgresContextStore(connectionString);
  onTestFinished(() => store.close());
  return store;
}

async function startProcess(task: string, url: string) {
  const child = spawn(process.execPath, [fixture('store-process.ts'), task, url], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  let output = '';
  child.stdout.on('data', (text) => {
    output += text;
  });

  const ended = once(child, 'close').then(() => output);
  await once(child.stdout, 'data');
  return { child, ended };
}

it('opens a version 1 dump whole, and goes on with it', async () => {
  const store = open(await databaseWith());
  expect(await readWholeStore(store)).toStrictEqual(contents);

  const lease = await startRun(store, 'new', { chatId: 'chat' });
  expect(await store.lockChat(lease)).toMatchObject({ holder: { id: 'paused' } });
  await store.appendMessages({ chatId: 'chat', messages: said('In yen') });
  expect(await pathOf(store, { limit: 3 })).toEqual(['chart', 'In euros', 'In yen']);
});

it('ranks the messages of version 1, and keeps files and facts beside them', async () => {
  const store = open(await databaseWith());
  await fillVersion2(store);
  expect(await readVersion2(store)).toMatchObject({
    files: { size: 2 },
    memories: { length: 2 },
    found: { id: 'In dollars' },
  });
});

it('reads a version 1 database that it may not upgrade, and says what needs the upgrade', async () => {
  const store = open(`${await databaseWith()}?options=-c%20default_transaction_read_only=on`);
  expect(await readWholeStore(store)).toStrictEqual(contents);
  await expect(store.listMemories({ userId: 'user-1' })).rejects.toThrow('Open it once with');
});

it('opens a version 2 dump whole', async () => {
  const store = open(await databaseWith(readFileSync(fixture('version-2.sql'), 'utf8')));
  const expected = decodeValue(readFileSync(fixture('version-2.json'), 'utf8'));
  expect(await readVersion2(store)).toStrictEqual(expected);
});

it('runs a later migration once for all who start together, then refuses the earlier release', async () => {
  const url = await databaseWith();
  const add = ['ALTER TABLE retinue_chats ADD COLUMN note TEXT'];
  const stores = [1, 2, 3, 4].map(() => readWholeStore(open(url, add)));

  for (const read of await Promise.all(stores)) expect(read).toStrictEqual(contents);
  await expect(open(url).deleteChat('chat')).rejects.toMatchObject({ reason: 'newer' });
  expect(await readWholeStore(open(url, add))).toStrictEqual(contents);
});

it('leaves the database at its old version when a migration fails', async () => {
  const url = await databaseWith();
  const failing = open(url, ['DELETE FROM retinue_journal'], ['not SQL']);

  await expect(failing.listRuns()).rejects.toThrow('syntax error');
  expect(await readWholeStore(open(url))).toStrictEqual(contents);
});

it.each(['retinue_runs', 'retinue_schema'])("refuses another program's %s", async (table) => {
  const url = await databaseWith(`CREATE TABLE ${table} AS SELECT 'theirs' AS note`);

  await expect(open(url).listRuns()).rejects.toMatchObject({ reason: 'foreign' });
  const tables = await query(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'");
  expect(tables).toEqual([{ tablename: table }]);
  expect(await query(url, `TABLE ${table}`)).toEqual([{ note: 'theirs' }]);
});

it('refuses a database whose encoding cannot hold all text', async () => {
  const url = await createDatabase("ENCODING 'LATIN1' TEMPLATE template0");
  await expect(open(url).listRuns()).rejects.toThrow('Use one in UTF8');
});

it('sets up once, beside other tables, when several processes start at once', async () => {
  const url = await databaseWith('CREATE TABLE orders (id INTEGER)');
  const racers = await Promise.all([1, 2, 3, 4].map(() => startProcess('race', url)));
  for (const { child } of racers) child.stdin.write('go');

  for (const { ended } of racers) expect(await ended).toBe('ready\n');
  expect((await pathOf(open(url))).join()).toMatch(/^((\d+) question,\2 answer,?){4}$/);
});

it('lets a run be taken from a process that stopped with its row locked', async () => {
  const url = await createDatabase();
  const store = open(url);
  const { child, ended } = await startProcess('freeze', url);
  await expect(query(url, 'SELECT FROM retinue_runs FOR UPDATE NOWAIT')).rejects.toThrow('lock');

  expect(await store.claimRun('run', { leaseMs: 60_000 })).toMatchObject({ epoch: 2 });
  child.kill('SIGCONT');
  expect(await ended).toBe('ready\nRunTakenOverError\n');
  expect(await store.readJournal('run')).toEqual([]);
});
