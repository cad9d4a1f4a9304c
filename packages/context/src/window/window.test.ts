import { type ModelMessage, validateModelMessages } from 'ai';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { newEngine, toolExchange, turn, turns, words } from '../fixtures/chats.ts';
import {
  ContextEngine,
  ContextOverflowError,
  fragment,
  InMemoryContextStore,
  optional,
  role,
  user,
} from '../index.ts';
import { fitWindow, loadHistory, loadTokenCounter } from '../internal.ts';

const counter = await loadTokenCounter();

test('every window keeps the last question and the live call, or overflows', async () => {
  const question: ModelMessage = { role: 'user', content: 'And now?' };
  const live = toolExchange('call', words(400));
  const all = [...turns(40), question, ...toolExchange('call', words(100)), ...live];
  const context = newEngine().set(role('Be brief.')).append(all);
  await context.save();

  const requiredTokens =
    counter.text('<role>Be brief.</role>') + counter.messages([question, ...live]);

  for (let maxTokens = 0; maxTokens < 2500; maxTokens += 23) {
    if (maxTokens < requiredTokens) {
      const error = await context.resolve({ maxTokens }).catch((error) => error);

      expect(error).toBeInstanceOf(ContextOverflowError);
      expect(error).toMatchObject({ requiredTokens, maxTokens });
      continue;
    }

    const { systemPrompt, messages, dropped } = await context.resolve({ maxTokens });
    const count = all.length - messages.length;

    expect(counter.text(systemPrompt) + counter.messages(messages)).toBeLessThanOrEqual(maxTokens);
    expect(messages).toContainEqual(question);
    expect(messages.slice(-2)).toEqual(live);
    expect(dropped).toEqual(count > 0 ? [{ type: 'messages', count }] : []);
  }

  expect((await context.resolve()).messages).toEqual(all);
});

test('any history gives a valid request, the same from a store as from memory', async () => {
  const size = fc.nat(120);
  const chat = fc.array(fc.tuple(size, fc.array(size, { maxLength: 4 })), {
    minLength: 1,
    maxLength: 50,
    size: 'max',
  });

  await fc.assert(
    fc.asyncProperty(chat, fc.integer({ min: 300, max: 5000 }), async (shape, maxTokens) => {
      const all = shape.flatMap(([tokens, results], index) =>
        turn(index, tokens).toSpliced(
          1,
          0,
          ...results.flatMap((n, at) => toolExchange(`${index}.${at}`, words(n))),
        ),
      );
      const { messages } = await fitWindow({ prompt: [], messages: all, maxTokens });

      expect(validateModelMessages({ messages }).issues).toEqual([]);
      expect(messages[0]?.role).toBe('user');
      expect(messages.at(-1)).toBe(all.at(-1));
      expect(counter.messages(messages)).toBeLessThanOrEqual(maxTokens);

      const context = newEngine().append(all);
      await context.save();
      expect((await context.resolve({ maxTokens })).messages).toEqual(messages);
    }),
    { seed: 3, numRuns: 100 },
  );
});

test('a result that arrives after a later user message stays with its call', async () => {
  const [call, result] = toolExchange('late', 'found');
  const exchange = [turn(0)[0], call, turn(1)[0], result].filter(
    (message) => message !== undefined,
  );
  const all = [...turns(9), ...exchange];

  const { messages } = await fitWindow({ prompt: [], messages: all, maxTokens: 70 });

  expect(messages).toEqual(exchange);
});

test('optional fragments go lowest priority first, and no more than needed', async () => {
  const context = newEngine().set(
    role('Be brief.'),
    optional(fragment('high', words(100)), 2),
    optional(fragment('low', words(100)), 1),
    user('Hi'),
  );
  const { tokens } = await context.estimate('openai:gpt-4o');

  expect((await context.resolve({ maxTokens: tokens })).dropped).toEqual([]);
  expect((await context.resolve({ maxTokens: tokens - 1 })).dropped).toMatchObject([
    { name: 'low' },
  ]);
  expect(await context.resolve({ maxTokens: 50 })).toMatchObject({
    systemPrompt: '<role>Be brief.</role>',
    dropped: [{ name: 'low' }, { name: 'high' }],
  });
});

test.each([
  ['resolve', 3000],
  ['resolve', 4000],
  ['loadHistory', 3000],
  ['loadHistory', 4000],
])(
  'through %s, 85 in 100 tokens of a long chat repeat the last request (%i)',
  async (way, maxTokens) => {
    const store = new InMemoryContextStore();
    const prompt = [role(words(200)), optional(fragment('notes', words(100)))];
    const sizes = fc.sample(fc.integer({ min: 30, max: 70 }), {
      seed: 1,
      numRuns: 100,
      unbiased: true,
    });
    let [previous, repeated, total] = [[] as unknown[], 0, 0];

    for (const [index, size] of sizes.entries()) {
      const exchange = turn(index, size);
      const question = exchange.slice(0, 1);
      const context = new ContextEngine({ store, chatId: 'chat' }).set(...prompt).append(question);
      const headId = (await store.getChat('chat'))?.headId ?? null;
      const history = await loadHistory(store, { chatId: 'chat', headId, maxTokens });

      const { systemPrompt, messages } = await (way === 'resolve'
        ? context.resolve({ maxTokens })
        : fitWindow({ prompt, messages: [...history.messages, ...question], maxTokens }));
      await context.append(exchange.slice(1)).save();

      const request: ModelMessage[] = [{ role: 'system', content: systemPrompt }, ...messages];
      const same = request.findIndex(({ content }, at) => content !== previous[at]);

      repeated += counter.messages(request.slice(0, same));
      total += counter.messages(request);
      previous = request.map(({ content }) => content);
    }

    expect(repeated / total).toBeGreaterThan(0.85);
  },
);

test('a window reads only the tail of a long chat', async () => {
  const store = new InMemoryContextStore();
  const context = new ContextEngine({ store }).append(turns(2000));
  await context.save();
  const reads = vi.spyOn(store, 'readMessages');

  const { messages, dropped } = await context.resolve({ maxTokens: 1000 });

  expect(reads.mock.settledResults.flatMap(({ value }) => value).length).toBeLessThan(100);
  expect(dropped).toEqual([{ type: 'messages', count: 4000 - messages.length }]);
});

test('special tokens are text, and an image is not counted by its bytes', async () => {
  const image = { type: 'file', mediaType: 'image/png', data: new Uint8Array(3e6) } as const;
  const context = newEngine().set(
    user([{ type: 'text', text: '<|endoftext|>'.repeat(50) }, image]),
  );

  expect((await context.resolve({ maxTokens: 2000 })).dropped).toEqual([]);
});

test.each([-1, Number.NaN, '100', null])('maxTokens of %j is refused', async (maxTokens) => {
  await expect(newEngine().resolve({ maxTokens: maxTokens as number })).rejects.toThrow(
    /maxTokens must be a number/,
  );
});

test('a message that was edited since the last window is counted anew', async () => {
  const part = { type: 'text' as const, text: 'Hi' };
  const messages: ModelMessage[] = [{ role: 'user', content: [part] }];
  await fitWindow({ prompt: [], messages, maxTokens: 100 });

  part.text = words(500);

  await expect(fitWindow({ prompt: [], messages, maxTokens: 100 })).rejects.toThrow(
    ContextOverflowError,
  );
});
