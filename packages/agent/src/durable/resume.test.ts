import { describe, expect, test, vi } from 'vitest';
import { agent, generate, resume, withRules } from '../index.ts';
import { scriptedModel } from '../testing.ts';
import { approveAll, caller, hangsOnce, rejection, spy, stores } from './fixtures/scenes.ts';

describe.each(stores)('resume %s', (_name, open) => {
  test('an aborted run repeats nothing that finished, at any depth, and keeps its bill', async () => {
    const store = open();
    const tools = { charge: spy('charged'), email: hangsOnce('sent') };
    const [top, below] = [caller(['clerk']), caller(['charge'], ['email'])];
    const clerk = agent({ name: 'Clerk', model: below, tools });
    const root = agent({ name: 'Root', model: top, tools: { clerk: clerk.asTool() } });
    const prices = { scripted: { input: 1000, output: 0 } };

    const stop = new AbortController();
    const options = { store, runId: 'run', prices, abortSignal: stop.signal };
    const aborted = rejection(generate(root, 'Go', undefined, options));
    await vi.waitUntil(() => tools.email.calls.length);
    stop.abort();
    expect(await aborted).toMatchObject({ name: 'AbortError', partial: { runId: 'run' } });

    const result = await resume(root, 'run', { store, context: 'later' });
    expect(result).toMatchObject({ text: 'charged, sent', usage: { inputTokens: 500 } });
    expect(result.costUsd).toBeCloseTo(0.5);
    expect([top.calls.length, below.calls.length, tools.charge.calls.length]).toEqual([2, 3, 1]);

    const [cutOff, again] = tools.email.calls;
    expect(again).toMatchObject({ idempotencyKey: cutOff?.idempotencyKey, context: 'later' });
  });

  test('a completed run gives its result again, and calls and writes nothing', async () => {
    const store = open();
    const [model, look] = [caller(['look']), spy('seen')];
    const root = agent({ name: 'Root', model, tools: { look } });
    const result = await generate(root, 'Go', undefined, { store, chatId: 'chat' });
    const journal = await store.readJournal(result.runId);

    expect(await resume(root, result.runId, { store })).toEqual(result);
    expect([model.calls.length, look.calls.length]).toEqual([2, 1]);
    expect(await store.readJournal(result.runId)).toEqual(journal);
  });

  test('a failed run goes on from its failure, under a changed prompt', async () => {
    const store = open();
    const look = spy('seen');
    const call = { toolCalls: [{ toolName: 'look', input: { input: 'x' } }] };
    const model = scriptedModel([call, new Error('Down'), 'Done']);
    const root = agent({ name: 'Root', prompt: 'Old', model, tools: { look } });
    await expect(generate(root, 'Go', undefined, { store, runId: 'run' })).rejects.toThrow('Down');

    expect((await resume(root.clone({ prompt: 'New' }), 'run', { store })).text).toBe('Done');
    expect(model.calls[2]?.prompt[0]).toMatchObject({ content: 'New' });
    expect(look.calls).toHaveLength(1);
  });

  test('a budget carries over until it is raised', async () => {
    const store = open();
    const root = agent({ name: 'Root', model: caller(['look']), tools: { look: spy('seen') } });
    const spent = { name: 'BudgetExceededError' };
    const options = { store, runId: 'run', budget: { calls: 1 } };

    await expect(generate(root, 'Go', undefined, options)).rejects.toMatchObject(spent);
    await expect(resume(root, 'run', { store })).rejects.toMatchObject(spent);
    expect((await resume(root, 'run', { store, budget: { calls: 2 } })).text).toBe('seen');
  });

  test('a team that no longer fits is refused, and the right one can still go on', async () => {
    const store = open();
    const pay = withRules(spy('paid'), { approval: true });
    const clerk = agent({ name: 'Clerk', model: caller(['pay']), tools: { pay } });
    const root = agent({
      name: 'Root',
      model: caller(['clerk']),
      tools: { clerk: clerk.asTool() },
    });
    const paused = await generate(root, 'Go', undefined, { store });

    for (const changed of [
      root.clone({ name: 'Other' }),
      root.clone({ tools: {} }),
      root.clone({ tools: { clerk: clerk.clone({ tools: {} }).asTool() } }),
      root.clone({ tools: { clerk: clerk.clone({ name: 'Temp' }).asTool() } }),
    ]) {
      const error = await rejection(resume(changed, paused.runId, { store }));
      expect(error.name).toBe('JournalMismatchError');
      expect(await store.getRun(paused.runId)).toMatchObject({ status: 'paused' });
    }
    const answers = approveAll(paused);
    expect((await resume(root, paused.runId, { store, answers })).text).toBe('paid');
  });

  test('a takeover stops the earlier owner', async () => {
    const store = open();
    const [model, slow] = [caller(['slow']), hangsOnce('second')];
    const root = agent({ name: 'Root', model, tools: { slow } });
    const earlier = rejection(generate(root, 'Go', undefined, { store, runId: 'run' }));
    await vi.waitUntil(() => slow.calls.length);

    expect((await resume(root, 'run', { store })).text).toBe('second');
    expect((await earlier).name).toBe('RunTakenOverError');
    expect(slow.calls[0]?.abortSignal.aborted).toBe(true);
    expect(await store.getRun('run')).toMatchObject({ status: 'completed' });
  });

  test('every call has a key of its own, even with equal ids and inputs', async () => {
    const look = spy('seen');
    const call = { toolName: 'look', input: { input: 'x' }, toolCallId: 'same' };
    const steps = [{ toolCalls: [call, call] }, { toolCalls: [call] }, 'Done'];
    const root = agent({
      name: 'Root',
      model: scriptedModel([...steps, ...steps]),
      tools: { look },
    });
    await generate(root, 'Go', undefined, { store: open() });
    await generate(root, 'Go');

    expect(new Set(look.calls.map(({ idempotencyKey }) => idempotencyKey)).size).toBe(6);
  });

  test("an unknown run, another user's, a taken id and another chat are refused", async () => {
    const store = open();
    const root = agent({ name: 'Root', model: caller() });
    const options = { store, runId: 'run', userId: 'user-1' };
    await generate(root, 'Go', undefined, options);

    const errors = await Promise.all([
      rejection(resume(root, 'other', { store })),
      rejection(resume(root, 'run', { store, userId: 'user-2' })),
      rejection(generate(root, 'Go', undefined, options)),
      rejection(resume(root, 'run', { store, chatId: 'chat' })),
    ]);
    expect(errors.map(({ name }) => name)).toEqual([
      'RunNotFoundError',
      'RunNotFoundError',
      'RunExistsError',
      'ConfigurationError',
    ]);
  });
});
