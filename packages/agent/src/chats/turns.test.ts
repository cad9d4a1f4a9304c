import { ContextEngine, type ContextStore, user } from '@retinue/context';
import { describe, expect, test, vi } from 'vitest';
import {
  approveAll,
  caller,
  hangsOnce,
  lineOf,
  rejection,
  spy,
  stores,
  transcript,
} from '../durable/fixtures/scenes.ts';
import { type Agent, agent, generate, type RunResult, resume, withRules } from '../index.ts';
import { scriptedModel } from '../testing.ts';

const CANCELLED = expect.stringMatching(/^tool: (quick, )?Cancelled/);

function say(store: ContextStore, text: string, model = caller()): Promise<RunResult> {
  return generate(agent({ name: 'Root', model }), text, undefined, { store, chatId: 'chat' });
}

/** Leaves the run `run` aborted after `fast` has returned and while `hang` runs. */
async function abortMidway(
  store: ContextStore,
  meanwhile?: () => Promise<unknown>,
): Promise<{ root: Agent<undefined>; counts(): number[] }> {
  const tools = { fast: spy('quick'), hang: hangsOnce('late') };
  const root = agent({ name: 'Root', model: caller(['fast', 'hang']), tools });
  const stop = new AbortController();
  const options = { store, chatId: 'chat', runId: 'run', abortSignal: stop.signal };
  const aborted = rejection(generate(root, 'First', undefined, options));

  await vi.waitUntil(async () => (await store.readJournal('run')).some((it) => it.kind === 'tool'));
  await meanwhile?.();
  stop.abort();
  await aborted;
  return { root, counts: () => [tools.fast.calls.length, tools.hang.calls.length] };
}

describe.each(stores)('a chat %s', (_name, open) => {
  test('after an abort keeps what finished, and the aborted run cannot come back', async () => {
    const store = open();
    const { root, counts } = await abortMidway(store);
    const model = caller();
    await say(store, 'Second', model);

    expect(model.calls[0]?.prompt.map(lineOf)).toEqual([
      'user: First',
      'assistant: fast(), hang()',
      expect.stringMatching(/^tool: quick, Cancelled/),
      'user: Second',
    ]);
    expect((await rejection(resume(root, 'run', { store }))).name).toBe('ChatConflictError');
    expect(counts()).toEqual([1, 1]);
    expect((await say(store, 'Third')).status).toBe('completed');
  });

  test.each([[[]], [['Aside']]])('holds a resumed turn once, after %j', async (asides) => {
    const store = open();
    const engine = new ContextEngine({ store, chatId: 'chat' });
    const { root } = await abortMidway(store, () =>
      engine.set(...asides.map((it) => user(it))).save(),
    );
    await resume(root, 'run', { store });

    expect(await transcript(store, 'chat')).toEqual([
      ...asides.map((it) => `user: ${it}`),
      'user: First',
      'assistant: fast(), hang()',
      'tool: quick, late',
      'assistant: quick, late',
    ]);
  });

  test('gives runs that start at once their turns in order', async () => {
    const store = open();
    const model = scriptedModel(({ prompt }) => `saw ${prompt.length}`);
    await Promise.all(['A', 'B', 'C'].map((text) => say(store, text, model)));

    expect((await transcript(store, 'chat')).join(' ')).toBe(
      'user: A assistant: saw 1 user: B assistant: saw 3 user: C assistant: saw 5',
    );
  });

  test('cancels its paused run when a new message comes', async () => {
    const store = open();
    const pay = withRules(spy('paid'), { approval: true });
    const root = agent({ name: 'Root', model: caller(['pay']), tools: { pay } });
    const paused = await generate(root, 'Pay', undefined, { store, chatId: 'chat' });
    await say(store, 'Never mind');

    const late = resume(root, paused.runId, { store, answers: approveAll(paused) });
    expect((await rejection(late)).name).toBe('RunCancelledError');
    expect(pay.calls).toHaveLength(0);
    expect(await transcript(store, 'chat')).toEqual([
      'user: Pay',
      'assistant: pay()',
      CANCELLED,
      'user: Never mind',
      'assistant: Done',
    ]);
  });

  test('keeps the turn of a paused run whose resume is aborted at once', async () => {
    const store = open();
    const tools = { pay: withRules(spy('paid'), { approval: true }) };
    const root = agent({ name: 'Root', model: caller(['pay']), tools });
    const { runId } = await generate(root, 'Pay', undefined, { store, chatId: 'chat' });
    await rejection(resume(root, runId, { store, abortSignal: AbortSignal.abort() }));

    expect(await transcript(store, 'chat')).toEqual(['user: Pay', 'assistant: pay()', CANCELLED]);
  });

  test('refuses another user, and stores nothing of that run', async () => {
    const store = open();
    const tools = { pay: withRules(spy('paid'), { approval: true }) };
    const root = agent({ name: 'Root', model: caller(['pay']), tools });
    await generate(root, 'Pay', undefined, { store, chatId: 'chat', userId: 'user-1' });

    const other = generate(root, 'Hi', undefined, { store, chatId: 'chat', userId: 'user-2' });
    expect((await rejection(other)).name).toBe('ChatAccessError');
    expect((await store.listRuns()).items).toMatchObject([{ userId: 'user-1', status: 'paused' }]);
  });

  test('never holds what a guardrail blocked', async () => {
    const store = open();
    const block = [() => ({ block: 'No' })];
    for (const stage of ['input', 'output']) {
      const root = agent({ name: 'Root', model: caller(), guardrails: { [stage]: block } });
      await rejection(generate(root, stage, undefined, { store, chatId: 'chat' }));
    }
    expect(await transcript(store, 'chat')).toEqual(['user: output']);
  });

  test('is not blocked by a run whose messages it refuses', async () => {
    const store = open();
    const root = agent({ name: 'Root', model: caller() });
    const options = { store, chatId: 'chat', runId: 'reused' };
    await generate(root, 'One', undefined, options);
    await store.pruneRuns({ before: Date.now() + 1000 });

    expect((await rejection(generate(root, 'Two', undefined, options))).name).toBe(
      'MessageExistsError',
    );
    expect(await store.getRun('reused')).toMatchObject({ status: 'failed' });
    expect((await say(store, 'Three')).status).toBe('completed');
  });

  test('starts with the agent that answered last, if handoffs are sticky', async () => {
    const store = open();
    const billing = agent({ name: 'Billing', model: caller() });
    const model = scriptedModel([{ toolCalls: [{ toolName: 'transfer_to_billing' }] }, 'Hi', 'Hi']);
    const triage = agent({ name: 'Triage', model, handoffs: [billing] });
    const speakers: string[] = [];

    for (const stickyHandoffs of [true, true, false, true]) {
      const options = { store, chatId: 'chat', stickyHandoffs };
      const { runId, agent: name } = await generate(triage, 'Go', undefined, options);
      expect((await resume(triage, runId, { store })).agent).toBe(name);
      speakers.push(name);
    }
    expect(speakers).toEqual(['Billing', 'Billing', 'Triage', 'Triage']);
  });
});
