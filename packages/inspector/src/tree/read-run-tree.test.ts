import { agent, cancel, fork, generate, RunNotFoundError, resume, withRules } from '@retinue/agent';
import { scriptedModel } from '@retinue/agent/testing';
import { flow } from '@retinue/flow';
import { InMemoryContextStore } from '@retinue/store';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { agreeTo, overloaded, prices, shop } from '../fixtures/shop.ts';
import { type RunNode, readRunTree } from '../index.ts';

const DAY = 86_400_000;

function linesOf(node: RunNode, indent = ''): string[] {
  const { kind, name, status, retries, children } = node;
  const marks = [
    status !== 'completed' && status,
    retries.length > 0 && `retried ${retries.length}`,
    node.try && `try ${node.try}`,
  ];
  const line = [`${indent}${kind} ${name}`, ...marks.filter(Boolean)].join(', ');
  return [line, ...children.flatMap((child) => linesOf(child, `${indent}  `))];
}

async function pausedShop() {
  const store = new InMemoryContextStore();
  const { triage } = shop();
  const paused = await generate(triage, 'It is broken.', undefined, { store, prices });
  return { store, triage, ...paused };
}

afterEach(() => void vi.useRealTimers());

describe('readRunTree', () => {
  it('shows the wait for the output of a tool that the caller runs', async () => {
    const store = new InMemoryContextStore();
    const model = scriptedModel([{ toolCalls: [{ toolName: 'locate', input: {} }] }]);
    const guide = agent({ name: 'Guide', model, tools: { locate: { inputSchema: z.object({}) } } });
    const { runId } = await generate(guide, 'Where?', undefined, { store });
    const lines = async () => linesOf((await readRunTree(store, runId)).root).slice(2);

    expect(await lines()).toEqual([
      '  tool locate, paused',
      '    question Output of locate, paused',
    ]);
    await cancel(runId, { store });
    expect((await lines()).at(-1)).toBe('    question Output of locate, cancelled');
  });

  it('shows a call with an unknown outcome as interrupted, since it may not have failed', async () => {
    const store = new InMemoryContextStore();
    const model = scriptedModel([{ toolCalls: [{ toolName: 'pay', input: {} }] }, 'Check it.']);
    const hanging = { inputSchema: z.object({}), execute: () => new Promise(() => {}) };
    const pay = withRules(hanging, { atMostOnce: true, timeoutMs: 1 });
    const payer = agent({ name: 'Payer', model, tools: { pay } });
    const { runId } = await generate(payer, 'Pay.', undefined, { store });

    expect(linesOf((await readRunTree(store, runId)).root)).toContain('  tool pay, interrupted');
  });

  it('nests handoffs, delegations and what waits, and marks errors and retries', async () => {
    const { store, runId, pending } = await pausedShop();
    const tree = await readRunTree(store, runId);

    expect(linesOf(tree.root)).toEqual([
      'agent Triage, paused',
      '  model small',
      '  tool transfer_to_returns',
      '  handoff Returns, paused',
      '    model large',
      '    tool find_order',
      '    tool check_stock, failed',
      '    model large',
      '    tool billing, paused',
      '      agent Billing, paused',
      '        model small, retried 1',
      '        tool refund, paused',
      '          approval refund, paused',
      '    tool courier, paused',
      '      agent Courier, paused',
      '        model small',
      '        tool book_collection, paused',
      '          question Where and when should we collect it?, paused',
    ]);
    expect(tree.root.totals).toMatchObject({ errors: 1, retries: 1 });
    expect(tree.pending).toEqual(expect.arrayContaining(pending));
    expect(JSON.parse(JSON.stringify(tree))).toStrictEqual(tree);
  });

  it('rolls up to the bill of the run, and leaves a day of waiting out of its time', async () => {
    const { store, triage, runId, pending } = await pausedShop();
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + DAY });
    const { usage, costUsd } = await resume(triage, runId, { store, answers: agreeTo(pending) });
    const { root } = await readRunTree(store, runId);

    expect(root.totals).toMatchObject({
      tokens: usage.totalTokens,
      inputTokens: usage.inputTokens,
      costUsd,
    });
    expect(linesOf(root).filter((line) => line.includes('paused'))).toEqual([]);
    expect(root.children.at(-1)?.children.at(-1)?.startedAt).toBeGreaterThanOrEqual(
      root.startedAt + DAY,
    );
    expect(root.durationMs).toBeLessThan(DAY / 2);
  });

  it('leaves nothing waiting in a cancelled run, and says where a fork came from', async () => {
    const { store, triage, runId } = await pausedShop();
    const forked = await fork(triage, runId, { store, from: 'Triage/3' });
    await cancel(runId, { store });
    const { root, pending } = await readRunTree(store, runId);

    expect(pending).toEqual([]);
    expect(linesOf(root)).toContain('          approval refund, cancelled');
    expect((await readRunTree(store, forked.runId)).forkedFrom).toEqual({
      runId,
      path: 'Triage/3',
    });
  });

  it('names the model that failed before a fallback, and never counts an unknown price as free', async () => {
    const store = new InMemoryContextStore();
    const model = [
      scriptedModel([overloaded()], { modelId: 'first' }),
      scriptedModel(['Hi'], { modelId: 'second' }),
    ];
    const { runId } = await generate(
      agent({ name: 'A', prompt: '', model, maxRetries: 0 }),
      'Hi',
      undefined,
      { store },
    );
    const { root } = await readRunTree(store, runId);

    expect(root.children).toMatchObject([
      {
        name: 'second',
        retries: [{ model: 'first', error: { message: 'The model is overloaded.' } }],
      },
    ]);
    expect(root.totals).toMatchObject({ calls: 2, errors: 0, costUsd: null });
  });

  it("shows a flow's tries, items and failure, and then its resume", async () => {
    const store = new InMemoryContextStore();
    const helper = agent({ name: 'Helper', prompt: '', model: scriptedModel(() => 'Yes') });
    let isDown = true;

    const job = flow('job')
      .step(
        'plan',
        async (_state, { attempt }) => {
          if (attempt === 1) throw new Error('Not yet');
          return (await generate(helper, 'Plan')).text;
        },
        { retry: { attempts: 2 } },
      )
      .step('chart', () => 1, { when: () => false })
      .map(
        'send',
        () => [1, 2],
        (item) => (item === 2 && isDown ? Promise.reject(new Error('Down')) : item),
        { concurrency: 1 },
      );

    const { runId } = await job.run({}, { store });
    const { root } = await readRunTree(store, runId);
    expect(linesOf(root)).toEqual([
      'flow job, failed',
      '  step plan, retried 1',
      '    agent Helper, try 2',
      '      model scripted',
      '  step chart, skipped',
      '  step send, failed',
      '    step send[0]',
      '    step send[1], failed',
    ]);
    expect(root.totals.errors).toBe(1);

    isDown = false;
    await job.resume(runId, { store });
    const after = await readRunTree(store, runId);
    expect(linesOf(after.root).slice(-3)).toEqual([
      '  step send',
      '    step send[0]',
      '    step send[1], retried 1',
    ]);
    expect(after.root.totals.errors).toBe(0);
  });

  it('shows a call in flight as running, and as interrupted once its process is gone', async () => {
    const store = new InMemoryContextStore();
    const controller = new AbortController();
    const slow = agent({
      name: 'Slow',
      prompt: '',
      model: scriptedModel(() => new Promise(() => {})),
    });
    const options = {
      store,
      runId: 'slow',
      budget: { tokens: 9_000 },
      abortSignal: controller.signal,
    };
    const running = generate(slow, 'Hi', undefined, options).catch(() => {});

    const lines = async (): Promise<string[]> => linesOf((await readRunTree(store, 'slow')).root);
    await expect.poll(lines).toEqual(['agent Slow, running', '  model scripted, running']);
    expect((await readRunTree(store, 'slow')).root.totals.calls).toBe(0);

    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + DAY });
    expect(await lines()).toEqual(['agent Slow, interrupted', '  model scripted, interrupted']);

    controller.abort();
    await running;
  });

  it('refuses an unknown id', async () => {
    await expect(readRunTree(new InMemoryContextStore(), 'none')).rejects.toThrow(RunNotFoundError);
  });
});
