import { setImmediate } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { agent, fork, generate, type RunEvent, resume, withRules } from '../index.ts';
import { approveAll, caller, lineOf, spy, stores, transcript } from './fixtures/scenes.ts';

const counting = (name: string): ReturnType<typeof spy> => spy((count) => `${name}${count}`);

describe.each(stores)('fork %s', (_name, open) => {
  test('keeps the steps before `from`, does the rest anew and leaves the original', async () => {
    const store = open();
    const tools = { a: counting('a'), b: counting('b') };
    const root = agent({ name: 'Root', model: caller(['a'], ['b']), tools });
    const original = await generate(root, 'Go', undefined, { store });
    const journal = await store.readJournal(original.runId);

    const from = original.steps[1]?.path ?? '';
    const forked = await fork(root, original.runId, { store, from, runId: 'fork' });

    expect(forked).toMatchObject({ runId: 'fork', text: 'a1, b2', usage: { inputTokens: 300 } });
    expect(tools.b.calls[1]?.idempotencyKey).not.toBe(tools.b.calls[0]?.idempotencyKey);
    expect(await store.readJournal(original.runId)).toEqual(journal);
    expect(await resume(root, 'fork', { store })).toEqual(forked);
  });

  test("from a delegate's call, keeps an earlier call of that reply, however slow", async () => {
    const store = open();
    const tools = { slow: spy((count) => setImmediate(`slow${count}`)), b: counting('b') };
    const model = caller(['slow', 'b']);
    const clerk = agent({ name: 'Clerk', model, tools });
    const root = agent({
      name: 'Root',
      model: caller(['clerk']),
      tools: { clerk: clerk.asTool() },
    });
    const events: RunEvent[] = [];
    const { runId } = await generate(root, 'Go', undefined, {
      store,
      onEvent: (it) => events.push(it),
    });

    const from = events.find((it) => it.type === 'tool-call' && it.toolName === 'b')?.path ?? '';
    expect((await fork(root, runId, { store, from })).text).toBe('slow1, b2');
    expect(model.calls).toHaveLength(3);
  });

  test('asks again for an approval that it does not keep', async () => {
    const store = open();
    const pay = withRules(counting('pay'), { approval: true });
    const root = agent({ name: 'Root', model: caller(['pay']), tools: { pay } });
    const paused = await generate(root, 'Go', undefined, { store });
    const { runId, steps } = await resume(root, paused.runId, {
      store,
      answers: approveAll(paused),
    });

    const again = await fork(root, runId, { store, from: paused.pending[0]?.path ?? '' });
    expect(again.status).toBe('paused');
    expect(again.pending[0]?.id).not.toBe(paused.pending[0]?.id);
    expect((await fork(root, runId, { store, from: steps[1]?.path ?? '' })).text).toBe('pay1');
  });

  test('sees the chat as its original did, and adds nothing to it', async () => {
    const store = open();
    const model = caller();
    const root = agent({ name: 'Root', model });
    const options = { store, chatId: 'chat' };
    await generate(root, 'One', undefined, options);
    const { runId, steps } = await generate(root, 'Two', undefined, options);
    await generate(root, 'Three', undefined, options);

    await fork(root, runId, { ...options, from: steps[0]?.path ?? '' });
    expect(model.calls[3]?.prompt.map(lineOf)).toEqual([
      'user: One',
      'assistant: Done',
      'user: Two',
    ]);
    expect(await transcript(store, 'chat')).toHaveLength(6);
  });

  test('refuses a path that the run does not have, and names some that it has', async () => {
    const store = open();
    const root = agent({ name: 'Root', model: caller() });
    const { runId } = await generate(root, 'Go', undefined, { store });

    await expect(fork(root, runId, { store, from: 'Root/9' })).rejects.toThrow('such as Root/1');
    expect((await store.listRuns()).items).toHaveLength(1);
  });
});
