import { expect, test } from 'vitest';
import { newEngine, replyingModel, toolExchange, turn, turns, words } from '../fixtures/chats.ts';
import { CompactionError, ContextEngine, InMemoryContextStore } from '../index.ts';
import { loadHistory, loadPinnedHistory } from '../internal.ts';

const summary = (text: string): unknown =>
  expect.objectContaining({ role: 'user', content: expect.stringContaining(text) });

test('a summary replaces old turns in the view, and the originals stay', async () => {
  const model = replyingModel('Digest');
  const all = turns(6).toSpliced(1, 0, ...toolExchange('call', 'Found 42'));
  const context = newEngine().append(all);

  expect(await context.compact({ model })).toMatchObject({ summary: 'Digest 1', messageCount: 10 });
  expect(JSON.stringify(model.doGenerateCalls[0]?.prompt)).toContain('Found 42');
  expect((await context.resolve()).messages).toEqual([summary('Digest 1'), ...all.slice(-4)]);

  const history = await context.history();
  expect(history.map(({ message }) => message)).toEqual(all);

  await context.rewind(String(history[3]?.id));
  expect((await context.resolve()).messages).toEqual(all.slice(0, 4));
});

test('a later compaction builds on the summary, and reads only what is new', async () => {
  const model = replyingModel('Digest');
  const context = newEngine().append(turns(4));
  await context.compact({ model });

  expect(await context.compact({ model })).toBeUndefined();
  await context.append(turn(4)).compact({ model });

  const prompt = JSON.stringify(model.doGenerateCalls[1]?.prompt);
  expect(prompt.match(/(Digest|Question) \d/g)).toEqual(['Digest 1', 'Question 2']);
});

test('a chat too long for one call is summarized in several', async () => {
  const model = replyingModel('Digest');
  await newEngine().append(turns(3, 2000)).compact({ model, chunkTokens: 1000 });

  const prompts = model.doGenerateCalls.map(({ prompt }) => JSON.stringify(prompt));
  expect(prompts.length).toBeGreaterThan(4);
  expect(Math.max(...prompts.map((prompt) => prompt.length))).toBeLessThan(words(1300).length);
});

test('under a window the summary outlasts later turns, unless it leaves no room', async () => {
  const context = newEngine().append(turns(4));
  await context.compact({ model: replyingModel(`Digest${words(100)}`) });
  await context.append(turns(100)).save();

  expect((await context.resolve({ maxTokens: 400 })).messages[0]).toEqual(summary('Digest'));
  expect((await context.resolve({ maxTokens: 50 })).messages).toEqual(turn(99));
});

test.each([replyingModel(''), replyingModel('Cut', 'length')])(
  'an empty or cut-off summary is not stored (%#)',
  async (model) => {
    const context = newEngine().append(turns(4));

    await expect(context.compact({ model })).rejects.toThrow(CompactionError);
    expect((await context.resolve()).messages).toEqual(turns(4));
  },
);

test.each([undefined, 300])(
  'a pin gives the same messages for ever (window %s)',
  async (maxTokens) => {
    const store = new InMemoryContextStore();
    const model = replyingModel('Digest');
    const context = new ContextEngine({ store, chatId: 'chat' }).append(turns(4));
    await context.compact({ model });
    const { headId } = await context.append(turns(40)).save();

    const { pin, ...history } = await loadHistory(store, { chatId: 'chat', headId, maxTokens });
    await context.compact({ model });
    await context.rewind(null);

    expect(history.messages[0]).toEqual(summary('Digest 1'));
    expect(history.messages.length === 85).toBe(maxTokens === undefined);
    expect(await loadPinnedHistory(store, 'chat', JSON.parse(JSON.stringify(pin)))).toEqual(
      history,
    );
  },
);
