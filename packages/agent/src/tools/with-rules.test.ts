import { InMemoryContextStore } from '@retinue/context';
import type { Tool } from 'ai';
import { expect, test, vi } from 'vitest';
import { approveAll, caller, hang, hangsOnce, rejection, spy } from '../durable/fixtures/scenes.ts';
import { type Agent, agent, generate, resume, withRules } from '../index.ts';

const payer = (pay: Tool): Agent<undefined> =>
  agent({ name: 'Payer', model: caller(['pay']), tools: { pay } });

test('an atMostOnce call that was cut off is not run again, and the model is told', async () => {
  const store = new InMemoryContextStore();
  const pay = withRules(hangsOnce('paid'), { atMostOnce: true });
  const earlier = rejection(generate(payer(pay), 'Go', undefined, { store, runId: 'run' }));
  await vi.waitUntil(() => pay.calls.length);

  expect((await resume(payer(pay), 'run', { store })).text).toContain('outcome is unknown');
  expect(pay.calls).toHaveLength(1);
  await earlier;
});

test.each([
  ['approval', () => withRules(hangsOnce('paid'), { approval: true })],
  ["the SDK's needsApproval", () => ({ ...hangsOnce('paid'), needsApproval: true })],
  ['a needsApproval function', () => ({ ...hangsOnce('paid'), needsApproval: async () => true })],
])('%s pauses the run and implies atMostOnce', async (_name, make) => {
  const store = new InMemoryContextStore();
  const pay = make();
  const paused = await generate(payer(pay), 'Go', undefined, { store });
  expect(paused.pending).toMatchObject([{ toolName: 'pay', input: { input: 'Go' } }]);
  expect(pay.calls).toHaveLength(0);

  const earlier = rejection(
    resume(payer(pay), paused.runId, { store, answers: approveAll(paused) }),
  );
  await vi.waitUntil(() => pay.calls.length);
  expect((await resume(payer(pay), paused.runId, { store })).text).toContain('outcome is unknown');
  expect(pay.calls).toHaveLength(1);
  await earlier;
});

test('an approval function reads the input and the context', async () => {
  const store = new InMemoryContextStore();
  const root = payer(withRules(spy('paid'), { approval: ({ input }, risky) => input === risky }));

  expect((await generate(root, 'Go', 'Go', { store })).status).toBe('paused');
  expect((await generate(root, 'Go', 'Stay', { store })).text).toBe('paid');
});

test('an approval function that throws keeps the call from running', async () => {
  const pay = withRules(spy('paid'), { approval: () => Promise.reject(new Error('No rates')) });

  expect((await generate(payer(pay), 'Go')).text).toBe('No rates');
  expect(pay.calls).toHaveLength(0);
});

test('an approval function that hangs does not hold up an abort', async () => {
  const stop = new AbortController();
  const approval = (): Promise<never> => {
    stop.abort();
    return hang();
  };
  const root = payer(withRules(spy('paid'), { approval }));
  const running = generate(root, 'Go', undefined, { abortSignal: stop.signal });
  expect((await rejection(running)).name).toBe('AbortError');
});

test('timeoutMs fires the signal and becomes a result', async () => {
  const pay = withRules(spy(hang), { timeoutMs: 5 });
  expect((await generate(payer(pay), 'Go')).text).toBe('The tool "pay" timed out after 5 ms.');
  expect(pay.calls[0]?.abortSignal.aborted).toBe(true);

  const once = withRules(pay, { atMostOnce: true, timeoutMs: undefined });
  expect((await generate(payer(once), 'Go')).text).toMatch(/timed out.*outcome is unknown/);
});

test.each([{ approval: 'yes' }, { timeoutMs: 0 }, { meta: 'high' }, { needsApproval: true }])(
  'the rules %j are refused at once',
  (rules) => {
    expect(() => withRules(spy('paid'), Object(rules))).toThrow(Object.keys(rules)[0]);
  },
);
