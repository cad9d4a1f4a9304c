import assert from 'node:assert/strict';
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import type { ModelMessage } from 'ai';
import { assistant, ContextEngine, SqliteContextStore, user } from 'retinue/context';
import { ALL_ROUNDS, timeEach } from '../measure.ts';
import { prose } from '../prose.ts';
import type { Comparison } from '../report.ts';
import { scratchFolder } from '../scratch-folder.ts';

const SIZES = [10_000, 100];
const chatId = 'chat';
const folder = scratchFolder();
let files = 0;

/** Saving one more turn from a new engine, as a request to a server would. */
export async function appending(): Promise<Comparison> {
  const repeats = 20;
  const turn = [user(prose(30, 1)), assistant(prose(110, 2))];
  const jobs = [];

  for (const size of SIZES) {
    // Each round has a chat of its own, or the short one would not stay short.
    const stores: SqliteContextStore[] = [];
    while (stores.length < ALL_ROUNDS) stores.push(await storeOf(size));

    let count = 0;
    jobs.push(async () => {
      const store = stores[Math.floor(count++ / repeats)];
      assert.ok(store);
      const { messageIds } = await new ContextEngine({ store, chatId }).set(...turn).save();
      assert.equal(messageIds.length, turn.length);
    });
  }

  const [value = 0, against = 0] = await timeEach(jobs, repeats);
  const title = 'Appending a turn, at 10,000 messages against 100';
  return { title, unit: 'ms', value, against, target: 1.5 };
}

/** Resolving a window that neither chat fits. */
export async function windowing(): Promise<Comparison> {
  const stores = await Promise.all(SIZES.map(storeOf));
  const jobs = stores.map((store) => async () => {
    const engine = new ContextEngine({ store, chatId });
    const { messages, dropped } = await engine.resolve({ maxTokens: 4000 });
    assert.ok(messages.length > 0 && dropped.length > 0);
  });

  const [value = 0, against = 0] = await timeEach(jobs, 40);
  const title = 'Resolving a window, at 10,000 messages against 100';
  return { title, unit: 'ms', value, against, target: 1.5 };
}

/** Resolving a whole chat, against the least that any program would do to read it. */
export async function fullLoad(): Promise<Comparison> {
  const size = 10_000;
  const store = await storeOf(size);
  const ours = async (): Promise<unknown[]> =>
    (await new ContextEngine({ store, chatId }).resolve()).messages;
  const plain = plainTable(messagesOf(size));
  assert.deepEqual(await ours(), plain());

  const [value = 0, against = 0] = await timeEach([ours, plain], 5);
  const title = 'Loading 10,000 messages, against a plain table';
  return { title, unit: 'ms', value, against, target: 2 };
}

function messagesOf(size: number): ModelMessage[] {
  return Array.from({ length: size }, (_, index) =>
    index % 2 === 0
      ? { role: 'user', content: prose(30, index) }
      : { role: 'assistant', content: [{ type: 'text', text: prose(110, index) }] },
  );
}

async function storeOf(size: number): Promise<SqliteContextStore> {
  const file = join(folder, `${files++}.db`);
  const store = new SqliteContextStore(file);
  await new ContextEngine({ store, chatId }).append(messagesOf(size)).save();

  // Closing empties the log, so that every store starts alike.
  await store.close();
  return new SqliteContextStore(file);
}

function plainTable(messages: ModelMessage[]): () => unknown[] {
  const database = new DatabaseSync(join(folder, 'plain.db'));
  database.exec(`PRAGMA journal_mode = WAL;
    CREATE TABLE messages (chat TEXT, seq INTEGER, body TEXT, PRIMARY KEY (chat, seq));
    BEGIN`);

  const insert = database.prepare('INSERT INTO messages VALUES (?, ?, ?)');
  for (const [seq, message] of messages.entries()) insert.run(chatId, seq, JSON.stringify(message));
  database.exec('COMMIT');

  const select = 'SELECT body FROM messages WHERE chat = ? ORDER BY seq';
  return () =>
    database
      .prepare(select)
      .all(chatId)
      .map(({ body }) => JSON.parse(String(body)));
}
