import { setImmediate as nextTurn } from 'node:timers/promises';
import Libsql from 'libsql';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { pathOf, said } from '../fixtures/samples.ts';
import { temporaryFile } from '../fixtures/temporary-file.ts';
import { SqliteContextStore } from '../index.ts';

const chatId = 'chat';

beforeEach(() => void vi.spyOn(process, 'getBuiltinModule').mockReturnValue(undefined));
afterEach(() => void vi.restoreAllMocks());

it.each(['BEGIN EXCLUSIVE', 'BEGIN; SELECT * FROM sqlite_master'])(
  'sets up a new file after waiting out %s',
  async (lock) => {
    const path = temporaryFile();
    const other = new Libsql(path);
    other.exec(lock);
    const store = new SqliteContextStore(path);
    const saving = store.appendMessages({ chatId, messages: said('a') });
    await nextTurn();
    other.exec('ROLLBACK');

    expect(await saving).toMatchObject({ headId: 'a' });
    await store.close();
  },
);

it("sees other connections' writes after a read of its own met a lock", async () => {
  const path = temporaryFile();
  const [mine, other] = [new Libsql(path), new Libsql(path)];
  const store = new SqliteContextStore(mine, { lockTimeoutMs: 0 });
  await store.appendMessages({ chatId, messages: said('a') });
  await store.listChats();

  other.exec('BEGIN EXCLUSIVE');
  await expect(store.listChats()).rejects.toMatchObject({ reason: 'locked' });
  other.exec('ROLLBACK');
  expect(await pathOf(store)).toEqual(['a']);

  await new SqliteContextStore(other, { lockTimeoutMs: 0 }).appendMessages({
    chatId,
    messages: said('b'),
  });
  expect(await pathOf(store)).toEqual(['a', 'b']);
});

it('goes on after a write has failed', async () => {
  const database = new Libsql(':memory:');
  const store = new SqliteContextStore(database);
  const append = { chatId, messages: said('a'.repeat(100_000)) };

  database.exec('PRAGMA max_page_count = 1');
  await expect(store.appendMessages(append)).rejects.toMatchObject({ reason: 'full' });
  database.exec('PRAGMA max_page_count = 10000');
  await store.appendMessages(append);
  expect(await pathOf(store)).toHaveLength(1);

  database.close();
  await expect(pathOf(store)).rejects.toMatchObject({ reason: 'closed' });
});
