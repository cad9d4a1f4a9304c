import { describe, expect, test, vi } from 'vitest';
import { agent, cancel, generate, resume, withRules } from '../index.ts';
import { approveAll, caller, hang, rejection, spy, stores, transcript } from './fixtures/scenes.ts';

describe.each(stores)('cancel %s', (_name, open) => {
  test('stops a running run for good, and its chat keeps what finished', async () => {
    const store = open();
    const tools = { fast: spy('quick'), slow: spy(hang) };
    const root = agent({ name: 'Root', model: caller(['fast'], ['slow']), tools });
    const options = { store, runId: 'run', chatId: 'chat' };
    const running = rejection(generate(root, 'Go', undefined, options));
    await vi.waitUntil(() => tools.slow.calls.length);

    expect(await cancel('run', { store })).toBe(true);
    expect(await running).toMatchObject({ name: 'RunCancelledError', partial: { runId: 'run' } });
    expect(tools.slow.calls[0]?.abortSignal.aborted).toBe(true);
    expect((await rejection(resume(root, 'run', { store }))).name).toBe('RunCancelledError');
    expect((await transcript(store, 'chat')).slice(2)).toEqual([
      'tool: quick',
      'assistant: slow()',
      expect.stringMatching(/^tool: Cancelled/),
    ]);
  });

  test('is reported as a cancel to an owner that writes in the middle of it', async () => {
    const store = open();
    const readJournal = store.readJournal.bind(store);
    const isTaken = Promise.withResolvers<void>();
    const slow = spy(() => isTaken.promise);
    const root = agent({ name: 'Root', model: caller(['slow']), tools: { slow } });
    const running = rejection(generate(root, 'Go', undefined, { store, runId: 'run' }));
    await vi.waitUntil(() => slow.calls.length);

    vi.spyOn(store, 'readJournal').mockImplementationOnce(async (runId) => {
      isTaken.resolve();
      await running;
      return await readJournal(runId);
    });
    await cancel('run', { store });
    expect((await running).name).toBe('RunCancelledError');
  });

  test('ends a paused run once, however many ask, and a late approval runs nothing', async () => {
    const store = open();
    const pay = withRules(spy('paid'), { approval: true });
    const root = agent({ name: 'Root', model: caller(['pay']), tools: { pay } });
    const paused = await generate(root, 'Go', undefined, { store });

    const cancels = await Promise.all([1, 2, 3].map(() => cancel(paused.runId, { store })));
    expect(cancels.sort()).toEqual([false, false, true]);
    const late = resume(root, paused.runId, { store, answers: approveAll(paused) });
    expect((await rejection(late)).name).toBe('RunCancelledError');
    expect(pay.calls).toHaveLength(0);
  });

  test('leaves a completed run as it is, and refuses an unknown one', async () => {
    const store = open();
    const { runId } = await generate(agent({ name: 'Root', model: caller() }), 'Go', undefined, {
      store,
    });

    expect(await cancel(runId, { store })).toBe(false);
    expect(await store.getRun(runId)).toMatchObject({ status: 'completed' });
    expect((await rejection(cancel('other', { store }))).name).toBe('RunNotFoundError');
  });
});
