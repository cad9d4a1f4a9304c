import { setTimeout as sleep } from 'node:timers/promises';
import { InMemoryContextStore } from '@retinue/store';
import { tool } from 'ai';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { type Agent, agent, generate, resume } from '../index.ts';
import { modes } from '../providers/fixtures/modes.ts';
import { scriptedModel } from '../testing.ts';
import { failureOf, leadOf, tools, within, work } from './fixtures/spenders.ts';

const free = { input: 0, output: 0 };
const five = <Value>(make: (index: number) => Value): Value[] => [0, 1, 2, 3, 4].map(make);

describe.each(modes)('five children at 10 cents a call under a cap of 35 ($mode)', ({ run }) => {
  test.each([undefined, 100, 200])('stay under it with maxOutputTokens %s', async (limit) => {
    let tokens = 0;
    const model = scriptedModel(async ({ maxOutputTokens }) => {
      const reply = within(maxOutputTokens, 100, work);
      tokens += reply.usage?.outputTokens ?? 0;
      await sleep(2);
      return reply;
    });
    const children = five((n) => agent({ name: `C${n}`, model, tools, maxOutputTokens: limit }));
    const prices = { lead: free, scripted: { input: 0, output: 1000 } };

    const error = await failureOf(
      run(leadOf(children), 'Go', undefined, { budget: { usd: 0.35 }, prices }),
    );

    expect(error).toMatchObject({ name: 'BudgetExceededError', limit: 'usd', cap: 0.35 });
    expect(tokens).toBe(300);
    expect(error.partial).toMatchObject({ costUsd: 0.3, estimated: false });
    expect(error.partial?.messages).toHaveLength(2);
  });

  const fixed = [
    { inputTokens: 0, outputTokens: 100, input: 0, output: 1000 },
    { inputTokens: 0, outputTokens: 100, input: 0, output: 1000, limit: 100 },
    { inputTokens: 100, outputTokens: 10, input: 0, output: 10_000 },
    { inputTokens: 1000, outputTokens: 0, input: 100, output: 0 },
    { inputTokens: 1000, outputTokens: 1000, input: 50, output: 50, limit: 1000 },
    { inputTokens: 0, outputTokens: 10_000, input: 0, output: 10 },
    { inputTokens: 50_000, outputTokens: 50_000, input: 1, output: 1 },
    { inputTokens: 1_000_000, outputTokens: 0, input: 0.1, output: 0.1 },
  ].flatMap((row) => [1, 5].map((ids) => ({ limit: undefined, ...row, ids })));

  test.each(fixed)(
    'stay under it if $ids models always report $inputTokens + $outputTokens (limit $limit)',
    async ({ inputTokens, outputTokens, input, output, limit, ids }) => {
      const reply = { ...work, usage: { inputTokens, outputTokens } };
      const models = five((n) => scriptedModel(() => sleep(2, reply), { modelId: `m${n % ids}` }));
      const children = models.map((model, n) =>
        agent({ name: `C${n}`, model, tools, maxOutputTokens: limit }),
      );
      const prices = Object.fromEntries(five((n) => [`m${n}`, { input, output }]));
      const lead = scriptedModel(
        [
          {
            toolCalls: five((n) => ({ toolName: `c${n}`, input: { input: 'Go' } })),
            usage: { inputTokens: 0, outputTokens: 0 },
          },
        ],
        { modelId: 'lead' },
      );
      const options = {
        budget: { usd: 0.35 },
        prices: { ...prices, lead: free },
        store: new InMemoryContextStore(),
        runId: 'run',
      };

      const team = leadOf(children, lead);
      const error = await failureOf(run(team, 'Go', undefined, options));
      const again = await failureOf(resume(team, 'run', { store: options.store }));

      expect([error.name, again.name]).toEqual(['BudgetExceededError', 'BudgetExceededError']);
      expect(models.flatMap(({ calls }) => calls)).toHaveLength(3);
      expect(again.partial?.costUsd).toBeCloseTo(0.3, 9);
    },
  );
});

/** A model that counts how many of its calls are in flight. */
function crowd(): { children: Agent[]; seen: number[] } {
  const seen: number[] = [];
  let active = 0;
  const model = scriptedModel(async () => {
    seen.push(++active);
    await sleep(30);
    active--;
    return within(100, 10, { text: 'Hi' });
  });
  return { children: five((n) => agent({ name: `C${n}`, model, maxOutputTokens: 100 })), seen };
}

describe('waiting', () => {
  const prices = { lead: free, scripted: { input: 0, output: 1000 } };

  test('calls whose worst cases do not fit together take turns, and all finish', async () => {
    const { children, seen } = crowd();
    const result = await generate(leadOf(children), 'Go', {}, { budget: { usd: 0.25 }, prices });

    expect(result.costUsd).toBe(0.05);
    expect(Math.max(...seen)).toBe(2);
  });

  test("a model's first call goes alone, and the rest together", async () => {
    const { children, seen } = crowd();
    await generate(leadOf(children), 'Go', {}, { budget: { usd: 1 }, prices });
    expect(seen).toEqual([1, 1, 2, 3, 4]);
  });

  test('an ample cap holds nothing back', async () => {
    const { children, seen } = crowd();
    await generate(leadOf(children), 'Go', {}, { budget: { tokens: 10_000_000 } });
    expect(seen).toEqual([1, 2, 3, 4, 5]);
  });

  test('an abort ends the wait, and the waiting calls cost nothing', async () => {
    const controller = new AbortController();
    const model = scriptedModel(async () => {
      await sleep(5);
      controller.abort();
      return 'Late';
    });
    const team = leadOf(five((n) => agent({ name: `C${n}`, model })));

    const options = { concurrency: 1, abortSignal: controller.signal };
    const error = await failureOf(generate(team, 'Go', {}, options));

    expect(model.calls).toHaveLength(1);
    expect(Object.keys(error.partial?.usageByAgent ?? {})).toEqual(['Lead', 'C0']);
  });
});

describe('concurrency', () => {
  test.each([1, 3])('%i is the most calls in flight, through three levels', async (concurrency) => {
    const { children, seen } = crowd();
    const team = leadOf([leadOf(children.slice(0, 2)), leadOf(children.slice(2))]);

    expect((await generate(team, 'Go', {}, { concurrency })).text).toBe('Done');
    expect(Math.max(...seen)).toBe(concurrency);
  });

  test('a nested call can set a lower limit for its own branch', async () => {
    const { children, seen } = crowd();
    const nested = tool({
      inputSchema: z.object({}),
      execute: async () => (await generate(leadOf(children), 'Go', {}, { concurrency: 2 })).text,
    });
    const model = scriptedModel([work, 'Done']);

    await generate(agent({ name: 'A', model, tools: { work: nested } }), 'Go');
    expect(Math.max(...seen)).toBe(2);
  });

  test('a failed call gives its place back', async () => {
    const failing = agent({ name: 'Failing', model: scriptedModel(() => new Error('Down')) });
    const result = await generate(leadOf([failing, failing]), 'Go', {}, { concurrency: 1 });
    expect(result.text).toBe('Done');
  });
});
