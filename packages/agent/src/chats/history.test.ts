import { DatabaseSync } from 'node:sqlite';
import {
  assistant,
  ContextEngine,
  hint,
  InMemoryContextStore,
  optional,
  SqliteContextStore,
  user,
} from '@retinue/context';
import { expect, test } from 'vitest';
import { caller, lineOf, rejection, spy, transcript } from '../durable/fixtures/scenes.ts';
import { agent, generate, resume } from '../index.ts';
import { record, replay, scriptedModel } from '../testing.ts';

test('every window holds the last message and the live call, or overflows; each replays', async () => {
  const large = 'row '.repeat(300);
  const outcomes = new Set<string>();

  for (let maxContextTokens = 10; maxContextTokens < 9000; maxContextTokens *= 1.3) {
    const chat = { store: new InMemoryContextStore(), chatId: 'chat' };
    const engine = new ContextEngine(chat);
    for (let turn = 0; turn < 75; turn++)
      engine.set(user(`Ask ${turn}`), assistant('word '.repeat(40)));
    await engine.save();

    const model = caller(['read']);
    const window = { maxContextTokens: Math.round(maxContextTokens) };
    const root = agent({ name: 'Root', model, tools: { read: spy(large) }, ...window });
    const result = await generate(root, 'Last', undefined, chat).catch((error: Error) => error);

    if (result instanceof Error) {
      outcomes.add(result.name);
    } else {
      const sent = model.calls[1]?.prompt.map(lineOf) ?? [];
      expect(sent.slice(-3)).toEqual(['user: Last', 'assistant: read()', `tool: ${large}`]);
      outcomes.add(sent.length === 153 ? 'whole' : 'trimmed');
      expect((await replay(root, await record(result.runId, { store: chat.store }))).text).toBe(
        large,
      );
    }
    const stored = await transcript(chat.store, 'chat');
    expect([stored[0], stored[150]]).toEqual(['user: Ask 0', 'user: Last']);
  }
  expect([...outcomes]).toEqual(['ContextOverflowError', 'trimmed', 'whole']);
});

test('each turn of a chat that has outgrown its window replays with the same cut', async () => {
  const chat = { store: new InMemoryContextStore(), chatId: 'chat' };
  const model = scriptedModel(() => 'word '.repeat(20));
  const prompt = ['rule '.repeat(100), optional(hint('Be kind.'))];
  const root = agent({ name: 'Root', model, prompt, maxContextTokens: 600 });

  for (let turn = 0; turn < 50; turn++) {
    const result = await generate(root, `Ask ${turn}`, undefined, chat);
    expect(await replay(root, await record(result.runId, { store: chat.store }))).toEqual(result);
  }
});

test('200 turns take about twice the bytes of 100, and deleting the chat frees them', async () => {
  const database = new DatabaseSync(':memory:');
  const store = new SqliteContextStore(database);
  const read = (name: string): number => Number(database.prepare(`PRAGMA ${name}`).get()?.[name]);
  const bytes = (): number => (read('page_count') - read('freelist_count')) * read('page_size');
  const root = agent({
    name: 'Root',
    prompt: 'Be brief.',
    model: scriptedModel(() => 'a'.repeat(500)),
  });

  await store.listRuns();
  const empty = bytes();
  const sizes: number[] = [];
  for (let turn = 1; turn <= 200; turn++) {
    await generate(root, `${turn}`.padEnd(500, 'q'), undefined, { store, chatId: 'chat' });
    if (turn % 100 === 0) sizes.push(bytes() - empty);
  }

  const [hundred = 0, twoHundred = 0] = sizes;
  expect(twoHundred / hundred).toBeGreaterThan(1.8);
  expect(twoHundred / hundred).toBeLessThan(2.2);
  await store.deleteChat('chat');
  expect(bytes() - empty).toBeLessThan(hundred / 20);
  expect((await store.listRuns()).items).toEqual([]);
});

test("a run's end and its messages are stored together or not at all", async () => {
  const database = new DatabaseSync(':memory:');
  const store = new SqliteContextStore(database);
  const root = agent({ name: 'Root', model: scriptedModel(['Hello']) });
  await store.listRuns();

  for (const [index, event] of [
    'INSERT ON retinue_messages WHEN NEW.position = 1',
    "UPDATE ON retinue_runs WHEN NEW.status = 'completed'",
  ].entries()) {
    database.exec(`CREATE TRIGGER fault BEFORE ${event} BEGIN SELECT RAISE(ABORT, 'Broken'); END`);
    const options = { store, chatId: 'chat', runId: 'run' };
    const running =
      index === 0 ? generate(root, 'Hi', undefined, options) : resume(root, 'run', options);

    expect((await rejection(running)).name).toBe('StoreError');
    expect(await transcript(store, 'chat')).toEqual([]);
    expect(await store.getRun('run')).toMatchObject({ status: 'running' });
    database.exec('DROP TRIGGER fault');
  }

  await resume(root, 'run', { store });
  expect(await transcript(store, 'chat')).toEqual(['user: Hi', 'assistant: Hello']);
});

test("a run sees the engine's summary and fragments, and replays after they change", async () => {
  const store = new InMemoryContextStore();
  const chat = { store, chatId: 'chat' };
  const engine = new ContextEngine(chat).set({ ...hint('Use metres.'), persist: true });
  engine.set(user('Old'), assistant('Older'), user('Recent'), assistant('Yes'));
  await engine.compact({ model: scriptedModel(['The gist']), keepTurns: 1 });

  const model = caller();
  const root = agent({ name: 'Root', prompt: 'Help.', model });
  const { runId } = await generate(root, 'Now', undefined, chat);
  expect(model.calls[0]?.prompt.map(lineOf)).toEqual([
    expect.stringMatching(/^system: Help\.\s+<hint>Use metres\.<\/hint>$/),
    expect.stringContaining('The gist'),
    'user: Recent',
    'assistant: Yes',
    'user: Now',
  ]);

  await new ContextEngine(chat).set({ ...hint('Use feet.'), persist: true }).save();
  expect((await replay(root, await record(runId, { store }))).text).toBe('Done');
});

test('a system message in the input holds for its own run alone', async () => {
  const chat = { store: new InMemoryContextStore(), chatId: 'chat' };
  const model = caller();
  const root = agent({ name: 'Root', model });

  for (const content of ['Monday', 'Tuesday']) {
    await generate(
      root,
      [
        { role: 'system', content },
        { role: 'user', content: 'Hi' },
      ],
      undefined,
      chat,
    );
  }
  expect(model.calls[1]?.prompt.map(lineOf)[0]).toBe('system: Tuesday');
});
