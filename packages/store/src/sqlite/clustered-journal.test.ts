import { DatabaseSync } from 'node:sqlite';
import { expect, it, onTestFinished, vi } from 'vitest';
import { entry, startRun } from '../fixtures/samples.ts';
import { temporaryFile } from '../fixtures/temporary-file.ts';
import { SqliteContextStore } from '../index.ts';

function open() {
  const database = new DatabaseSync(temporaryFile());
  onTestFinished(() => database.close());
  database.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF');
  return { database, store: new SqliteContextStore(database) };
}

it('writes one page for a small step', async () => {
  const { database, store } = open();
  const lease = await startRun(store, 'run');
  database.exec('PRAGMA wal_checkpoint(TRUNCATE)');

  for (const tokens of [1, 2, 3]) await store.appendJournal(lease, [entry(tokens)], { tokens });
  expect(database.prepare('PRAGMA wal_checkpoint').get()).toMatchObject({ log: 3 });
});

it("dates a live run by its last write, and not by its entry's own time", async () => {
  const { store } = open();
  const lease = await startRun(store, 'run');
  const later = Date.now() + 5000;
  vi.setSystemTime(later);
  onTestFinished(() => void vi.useRealTimers());

  await store.appendJournal(lease, [entry(1)]);
  expect((await store.getRun('run'))?.updatedAt).toBe(later);
});

it('keeps the journals of neighbouring runs apart after two billion runs', async () => {
  const { database, store } = open();
  await startRun(store, 'old');
  database.exec('UPDATE retinue_runs SET key = 2000000000');

  const first = await startRun(store, 'first');
  const second = await startRun(store, 'second');
  for (const data of [1, 2, 3]) {
    await store.appendJournal(first, [entry(data)]);
    await store.appendJournal(second, [entry(-data)]);
  }
  const read = async (id, after) => (await store.readJournal(id, { after })).map((it) => it.data);
  expect([await read('first', 1), await read('first', Infinity)]).toEqual([[2, 3], []]);

  await store.releaseRun(first, { status: 'completed' });
  expect(await store.pruneRuns({ before: Date.now() + 1000 })).toBe(1);
  expect(await read('second', 0)).toEqual([-1, -2, -3]);
  expect(database.prepare('SELECT seq FROM retinue_journal').all()).toHaveLength(3);
});

it('is set up in a database whose owner is in the middle of a query', async () => {
  const database = new DatabaseSync(':memory:');
  database.exec('CREATE TABLE tickets (id); INSERT INTO tickets VALUES (1), (2)');
  const tickets = database.prepare('SELECT id FROM tickets');
  const rows = tickets.iterate();
  rows.next();

  const store = new SqliteContextStore(database, { lockTimeoutMs: 0 });
  await store.appendJournal(await startRun(store, 'run'), [entry(1)]);
  expect(await store.readJournal('run')).toHaveLength(1);
  expect(rows.next().value).toMatchObject({ id: 2 });
});
