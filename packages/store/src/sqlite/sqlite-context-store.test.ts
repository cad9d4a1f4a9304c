import { copyFileSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { entry, pathOf, said, startRun } from '../fixtures/samples.ts';
import { temporaryFile } from '../fixtures/temporary-file.ts';
import { SqliteContextStore } from '../index.ts';

const chatId = 'chat';

async function withStore<Result>(
  path: string | URL,
  use: (store: SqliteContextStore) => Promise<Result>,
): Promise<Result> {
  const store = new SqliteContextStore(path);
  return use(store).finally(() => store.close());
}

async function fileWithChat(): Promise<string> {
  const path = temporaryFile();
  await withStore(path, (store) => store.appendMessages({ chatId, messages: said('a', 'b', 'c') }));
  return path;
}

function change(path: string, sql: string): string {
  const database = new DatabaseSync(path);
  database.exec(sql);
  database.close();
  return path;
}

async function expectRefusal(path: string, reason: string): Promise<void> {
  const before = readFileSync(path);
  await expect(withStore(path, pathOf)).rejects.toMatchObject({ name: 'StoreError', reason });
  expect(readFileSync(path).equals(before)).toBe(true);
}

describe('a file that cannot be used is refused untouched', () => {
  it.each(['x', 'Notes, not a database.\n'.repeat(50)])('text %#', async (text) => {
    const path = temporaryFile();
    writeFileSync(path, text);
    await expectRefusal(path, 'corrupt');
  });

  it('cut short or overwritten', async () => {
    const path = await fileWithChat();
    const whole = readFileSync(path);

    for (const damaged of [whole.subarray(0, 6000), Buffer.from(whole).fill(7, 8192)]) {
      writeFileSync(path, damaged);
      await expectRefusal(path, 'corrupt');
    }
  });

  it.each([
    "DELETE FROM retinue_messages WHERE id = 'b'",
    "DELETE FROM retinue_messages WHERE id = 'a'",
    "UPDATE retinue_messages SET body = '[' WHERE id = 'b'",
    'DELETE FROM retinue_schema',
  ])('after %s', async (sql) => {
    await expectRefusal(change(await fileWithChat(), sql), 'corrupt');
  });

  it.each(['CREATE TABLE orders (id)', 'PRAGMA application_id = 7'])(
    "another program's, after %s",
    async (sql) => {
      await expectRefusal(change(temporaryFile(), sql), 'foreign');
    },
  );

  it("another program's, with the log that its crash left", async () => {
    const [live, crashed] = [temporaryFile(), temporaryFile()];
    const database = new DatabaseSync(live);
    database.exec('PRAGMA journal_mode = WAL; CREATE TABLE orders (id)');
    for (const suffix of ['', '-wal']) copyFileSync(live + suffix, crashed + suffix);
    database.close();

    await expectRefusal(crashed, 'foreign');
  });

  it("a newer release's", async () => {
    await expectRefusal(
      change(await fileWithChat(), 'UPDATE retinue_schema SET version = 999'),
      'newer',
    );
  });
});

describe('a path', () => {
  it('may be a file URL, or name an empty file', async () => {
    const empty = temporaryFile();
    writeFileSync(empty, '');

    expect(await withStore(pathToFileURL(await fileWithChat()), pathOf)).toEqual(['a', 'b', 'c']);
    expect(await withStore(empty, pathOf)).toEqual([]);
  });

  it('is refused at once if it names no file', () => {
    expect(() => new SqliteContextStore(dirname(temporaryFile()))).toThrow('it is a folder');
    expect(() => new SqliteContextStore('')).toThrow('takes the path of a local file');
    expect(() => new SqliteContextStore('postgres://localhost/db')).toThrow('takes the path');
  });
});

describe('a locked file', () => {
  it('can be read, and gives writers a clear error after the time limit', async () => {
    const path = await fileWithChat();
    const other = new DatabaseSync(path);
    other.exec('BEGIN IMMEDIATE');
    const store = new SqliteContextStore(path, { lockTimeoutMs: 20 });

    await expect(store.appendMessages({ chatId, messages: said('d') })).rejects.toMatchObject({
      reason: 'locked',
      message: expect.stringContaining(path),
    });
    expect(await pathOf(store)).toEqual(['a', 'b', 'c']);
    other.close();
    await store.close();
  });

  it('is waited for with the event loop free, from the start, and calls keep their order', async () => {
    const path = temporaryFile();
    const other = new DatabaseSync(path);
    other.exec('BEGIN EXCLUSIVE');

    const store = new SqliteContextStore(path);
    const calls = ['a', 'b'].map((id) => store.appendMessages({ chatId, messages: said(id) }));
    await nextTurn();
    other.close();
    calls.push(store.appendMessages({ chatId, messages: said('c') }));
    await store.close();
    await Promise.all(calls);

    expect(await withStore(path, pathOf)).toEqual(['a', 'b', 'c']);
  });
});

describe("the caller's own database", () => {
  it('keeps its tables and settings, and stays open', async () => {
    const path = temporaryFile();
    const database = new DatabaseSync(path, { readBigInts: true, returnArrays: true });
    database.exec(
      'CREATE TABLE messages (id); INSERT INTO messages VALUES (1); PRAGMA user_version = 9',
    );

    const store = new SqliteContextStore(database);
    await store.appendMessages({ chatId, messages: said('a', 'b') });
    await store.close();

    const sql = 'SELECT * FROM messages, pragma_user_version, pragma_journal_mode';
    expect(database.prepare(sql).all()).toEqual([[1n, 9n, 'delete']]);
    database.close();
    expect(await withStore(path, pathOf)).toEqual(['a', 'b']);
  });

  it("takes part in the caller's transaction, which a failed call does not end", async () => {
    const database = new DatabaseSync(':memory:');
    const store = new SqliteContextStore(database);

    database.exec('BEGIN');
    await store.appendMessages({ chatId, messages: said('a') });
    await expect(store.appendMessages({ chatId, messages: said('b', 'a') })).rejects.toThrow();
    expect(await pathOf(store)).toEqual(['a']);

    database.exec('ROLLBACK');
    expect(await pathOf(store)).toEqual([]);
  });

  it('gives a clear error when it is full or closed', async () => {
    const database = new DatabaseSync(':memory:');
    const store = new SqliteContextStore(database);
    await store.appendMessages({ chatId, messages: said('a') });
    database.exec('PRAGMA max_page_count = 1');

    await expect(
      store.appendMessages({ chatId, messages: said('b', 'c'.repeat(100_000)) }),
    ).rejects.toMatchObject({ reason: 'full' });
    expect(await pathOf(store)).toEqual(['a']);

    database.close();
    await expect(pathOf(store)).rejects.toMatchObject({ reason: 'closed' });
  });
});

it('grows in step with a chat, keeps shared data once, and gives it all back', async () => {
  const path = temporaryFile();
  const prompt = entry('confidential prompt '.repeat(1000), { shared: true });
  const sizeAfter = async (
    use: (store: SqliteContextStore) => Promise<unknown>,
  ): Promise<number> => {
    await withStore(path, use);
    return statSync(path).size;
  };
  const hundredTurns = (round: number) => async (store: SqliteContextStore) => {
    for (let turn = 0; turn < 100; turn++) {
      const id = `${round}.${turn}`;
      const message = { role: 'user', content: 'confidential '.repeat(80) } as const;
      await store.releaseRun(await startRun(store, id, { chatId }), {
        status: 'completed',
        entries: [prompt, entry(message)],
        chat: { chatId, messages: [{ id, message }] },
      });
    }
  };

  const empty = await sizeAfter(pathOf);
  const hundred = (await sizeAfter(hundredTurns(1))) - empty;
  const twoHundred = (await sizeAfter(hundredTurns(2))) - empty;

  expect(hundred).toBeLessThan(100 * 6000);
  expect(twoHundred / hundred).toBeCloseTo(2, 0);
  expect(await sizeAfter((store) => store.deleteChat(chatId))).toBe(empty);
  expect(readFileSync(path, 'latin1')).not.toMatch(/confidential/i);
});
