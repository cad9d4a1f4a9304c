import { setTimeout as sleep } from 'node:timers/promises';
import { InMemoryContextStore } from '@retinue/store';
import { APICallError, tool } from 'ai';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { type Agent, agent, type Budget, generate, resume, withRules } from '../index.ts';
import { type ScriptedModel, scriptedModel } from '../testing.ts';
import { failureOf, leadOf, tools, within, work } from './fixtures/spenders.ts';

const prices = { lead: { input: 0, output: 0 }, scripted: { input: 0, output: 1000 } };

/** An agent that answers on its fifth call. Each call writes 100 tokens, for $0.10. */
function looper(): { looping: Agent; model: ScriptedModel } {
  const model = scriptedModel(({ prompt, maxOutputTokens }) =>
    within(maxOutputTokens, 100, prompt.length < 9 ? work : { text: 'Done' }),
  );
  return { looping: agent({ name: 'Looper', model, tools, maxOutputTokens: 100 }), model };
}

function calling(execute: () => unknown, rules = {}): Agent {
  const model = scriptedModel([work, 'Done'], { modelId: 'lead' });
  const only = withRules(tool({ inputSchema: z.object({}), execute }), rules);
  return agent({ name: 'Caller', model, tools: { work: only } });
}

describe('caps', () => {
  test.each<[Budget, number]>([
    [{ usd: 0.3 }, 3],
    [{ usd: 0 }, 0],
    [{ calls: 2 }, 2],
    [{ calls: 0 }, 0],
    [{ tokens: 600 }, 3],
    [{ tokens: 0 }, 0],
    [{ ms: 0 }, 0],
  ])('%o allows %i calls', async (budget, calls) => {
    const { looping, model } = looper();
    const error = await failureOf(generate(looping, 'Go', {}, { budget, prices }));

    expect(error).toMatchObject({ name: 'BudgetExceededError', limit: Object.keys(budget)[0] });
    expect(model.calls).toHaveLength(calls);
    expect(error.partial?.messages).toHaveLength(calls * 2);
  });

  test('says how much the refused call had to reserve, and that much admits it', async () => {
    const run = (usd) =>
      failureOf(generate(looper().looping, 'Go', {}, { budget: { usd }, prices }));
    const refused = await run(0.001);

    expect(refused).toMatchObject({ spent: 0, needed: 0.1 });
    expect(refused.message).toContain('The next call could use up to $0.1,');
    expect(await run(refused.needed)).toMatchObject({ spent: 0.1 });
  });

  test("the error's figure includes the calls that finish after one is refused", async () => {
    const refused = Promise.withResolvers<void>();
    const costly = agent({ name: 'Costly', model: scriptedModel([], { modelId: 'costly' }) });
    const cheap = agent({
      name: 'Cheap',
      model: scriptedModel([within(Infinity, 100, { text: 'Done' })]),
      prompt: () => refused.promise.then(() => 'Go on.'),
    });
    const store = new InMemoryContextStore();
    const ended: unknown[] = [];
    const error = await failureOf(
      generate(
        leadOf([costly, cheap]),
        'Go',
        {},
        {
          store,
          budget: { usd: 0.5 },
          prices: { ...prices, costly: { input: 1e6, output: 1e6 } },
          onEvent(event) {
            if (event.type !== 'run-end') return;
            ended.push(event.error?.message);
            refused.resolve();
          },
        },
      ),
    );

    expect(error).toMatchObject({ spent: 0.1, partial: { costUsd: 0.1 } });
    const stored = JSON.stringify(await store.getRun(error.partial?.runId ?? ''));
    for (const text of [error.message, error.stack, ended.at(-1), stored])
      expect(text).toContain('$0.1 used');
    expect(ended[0]).toContain('$0 used');
  });

  test('a run that needs exactly its caps completes', async () => {
    const budget = { usd: 0.5, calls: 5, tokens: Infinity, ms: Infinity };
    expect((await generate(looper().looping, 'Go', {}, { budget, prices })).costUsd).toBe(0.5);
  });

  test('retries count as calls', async () => {
    const responseHeaders = { 'retry-after-ms': '0' };
    const request = { url: '', requestBodyValues: {}, statusCode: 429, responseHeaders };
    const model = scriptedModel(() => new APICallError({ message: 'Busy', ...request }));

    const options = { budget: { calls: 2 }, prices };
    const error = await failureOf(generate(agent({ name: 'A', model }), 'Go', {}, options));

    expect(error).toMatchObject({ limit: 'calls', spent: 2, partial: { costUsd: 0 } });
  });

  test('time runs out during a tool that ignores its signal', async () => {
    const hanging = calling(() => new Promise(() => {}));
    const error = await failureOf(generate(hanging, 'Go', {}, { budget: { ms: 30 } }));
    expect(error).toMatchObject({ name: 'BudgetExceededError', limit: 'ms' });
  });

  test('no call starts after the time is up, even if no timer could fire', async () => {
    const blocking = calling(() =>
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60),
    );
    const error = await failureOf(generate(blocking, 'Go', {}, { budget: { ms: 50 } }));
    expect(error).toMatchObject({ name: 'BudgetExceededError', limit: 'ms' });
  });

  test.each([{ usd: -1 }, { usd: Number.NaN }, { usd: '1' }, { dollars: 1 }, 5, null])(
    'the budget %o is refused',
    async (budget) => {
      const run = generate(looper().looping, 'Go', {}, { budget: budget as Budget });
      await expect(run).rejects.toMatchObject({ name: 'ConfigurationError' });
    },
  );
});

describe('the limit on a reply', () => {
  test.each<[Budget | undefined, number | undefined, number | undefined]>([
    [undefined, undefined, undefined],
    [{ calls: 5 }, undefined, undefined],
    [{ usd: 100 }, undefined, 8192],
    [{ usd: 100 }, 20_000, 20_000],
    [{ usd: 0.05 }, 20_000, 50],
  ])('under %o, %s becomes %s', async (budget, maxOutputTokens, sent) => {
    const model = scriptedModel(['Hi']);
    await generate(agent({ name: 'A', model, maxOutputTokens }), 'Go', {}, { budget, prices });
    expect(model.calls[0]?.maxOutputTokens).toBe(sent);
  });

  test('a reply that a lowered limit cuts off is paid for, and stops the run', async () => {
    const options = { budget: { usd: 0.05 }, prices };
    const error = await failureOf(generate(looper().looping, 'Go', {}, options));
    expect(error).toMatchObject({ limit: 'usd', spent: 0.05, partial: { costUsd: 0.05 } });
  });

  test("a child's long reply does not keep its parent from a short one", async () => {
    const model = scriptedModel([
      within(Infinity, 20, { toolCalls: [{ toolName: 'c0', input: { input: 'Go' } }] }),
      within(Infinity, 900, { text: 'A long report' }),
      within(Infinity, 30, { text: 'Done' }),
    ]);
    const team = leadOf([agent({ name: 'Writer', model })], model);

    expect((await generate(team, 'Go', {}, { budget: { usd: 1 }, prices })).text).toBe('Done');
    expect(model.calls.map((call) => call.maxOutputTokens)).toEqual([1000, 980, 80]);
  });
});

describe('a nested call', () => {
  const catching = (budget: Budget): Agent =>
    calling(() => generate(looper().looping, 'Go', {}, { budget }).catch((error) => error.name));

  test("can catch its own cap, and its spending is on the root's bill", async () => {
    const result = await generate(catching({ usd: 0.2 }), 'Go', {}, { prices });

    expect(result.steps[0]?.toolResults[0]?.output).toBe('BudgetExceededError');
    expect(result.costUsd).toBe(0.2);
  });

  test.each([0.2, 5])("cannot catch the root's cap by setting its own to %d", async (usd) => {
    const other = calling(async () => {
      await generate(agent({ name: 'First', model: scriptedModel(['Hi']) }), 'Go');
      return await generate(looper().looping, 'Go', {}, { budget: { usd } }).catch(() => 'Hidden');
    });
    const error = await failureOf(generate(other, 'Go', {}, { budget: { usd: 0.2 }, prices }));
    expect(error).toMatchObject({ limit: 'usd', cap: 0.2, spent: 0.11 });
  });
});

describe('a model with no price', () => {
  test('is an error under a usd cap, at any depth, before it is called', async () => {
    const model = scriptedModel([], { modelId: 'mystery' });
    const team = leadOf([agent({ name: 'Child', model })]);
    const error = await failureOf(generate(team, 'Go', {}, { budget: { usd: 1 }, prices }));

    expect(error).toMatchObject({ name: 'UnpricedModelError', modelId: 'mystery' });
    expect(model.calls).toEqual([]);
  });

  test('leaves the cost unknown under other caps', async () => {
    const model = scriptedModel(['Hi'], { modelId: 'mystery' });
    const options = { budget: { tokens: 100_000 }, prices };
    const result = await generate(leadOf([agent({ name: 'Child', model })]), 'Go', {}, options);

    expect(result.costUsd).toBeUndefined();
    expect(result.costByAgent).toStrictEqual({ Lead: 0, Child: undefined });
  });
});

describe('a resumed run', () => {
  test('keeps its caps, prices and spending, and goes on when a cap is raised', async () => {
    const store = new InMemoryContextStore();
    const { looping, model } = looper();
    const budget = { usd: 0.2, calls: 4 };
    await failureOf(generate(looping, 'Go', {}, { store, runId: 'run', budget, prices }));

    const same = await failureOf(resume(looping, 'run', { store }));
    const richer = await failureOf(resume(looping, 'run', { store, budget: { usd: 1 } }));
    const result = await resume(looping, 'run', { store, budget: { calls: 5 } });

    expect(same).toMatchObject({ limit: 'usd', spent: 0.2 });
    expect(richer).toMatchObject({ limit: 'calls', spent: 4 });
    expect(result).toMatchObject({ text: 'Done', costUsd: 0.5 });
    expect(model.calls).toHaveLength(5);
  });

  test('reserves no more than it would have without the pause', async () => {
    const store = new InMemoryContextStore();
    const usage = { inputTokens: 10_000, outputTokens: 10 };
    const model = scriptedModel([
      { ...work, usage },
      { text: 'Done', usage },
    ]);
    const governed = { work: withRules(tools.work, { approval: true }) };
    const reader = agent({ name: 'Reader', model, tools: governed });

    const options = { store, budget: { tokens: 45_000 } };
    const { runId, pending } = await generate(reader, 'word'.repeat(10_000), {}, options);
    const answers = { [pending[0]?.id ?? '']: { approved: true } };

    expect((await resume(reader, runId, { store, answers })).text).toBe('Done');
  });

  test('is not charged for the time that it was paused', async () => {
    const store = new InMemoryContextStore();
    const asking = calling(() => 'done', { approval: true });
    const { runId, pending } = await generate(asking, 'Go', {}, { store, budget: { ms: 600 } });
    await sleep(650);

    const answers = { [pending[0]?.id ?? '']: { approved: true } };
    expect((await resume(asking, runId, { store, answers })).text).toBe('Done');
  });

  test('is charged for the time that it ran', async () => {
    const store = new InMemoryContextStore();
    const hanging = calling(() => new Promise(() => {}));
    await failureOf(generate(hanging, 'Go', {}, { store, runId: 'run', budget: { ms: 100 } }));

    const error = await failureOf(resume(hanging, 'run', { store, budget: { ms: 10 } }));
    expect(Object(error).spent).toBeGreaterThanOrEqual(90);
  });
});
