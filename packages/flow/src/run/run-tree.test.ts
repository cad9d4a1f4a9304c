import { agent, generate, type RunEvent } from '@retinue/agent';
import { scriptedModel } from '@retinue/agent/testing';
import { InMemoryContextStore } from '@retinue/store';
import { generateText } from 'ai';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { throwing } from '../fixtures/gate.ts';
import { fail, flow, type StepRun } from '../index.ts';

const echo = agent({ name: 'Echo', model: scriptedModel(() => 'echo'), prompt: 'Echo.' });
const speak = async (text: string): Promise<string> => (await generate(echo, text)).text;

describe('a flow as a run', () => {
  const chorus = flow('chorus').map('all', () => ['a', 'b', 'c'], speak, { concurrency: 3 });

  it('has one bill and one stream of events', async () => {
    const events: RunEvent[] = [];
    const { usage, usageByAgent } = await chorus.run({}, { onEvent: (it) => events.push(it) });
    const paths = (type: string): string[] =>
      events
        .filter((it) => it.type === type)
        .map(({ path }) => path)
        .sort();

    expect([usage.totalTokens, usageByAgent.Echo?.totalTokens]).toEqual([330, 330]);
    expect(paths('step-start')).toEqual([
      'chorus/all',
      'chorus/all/0',
      'chorus/all/1',
      'chorus/all/2',
    ]);
    expect(paths('step-end')).toEqual(paths('step-start'));
    expect(paths('model-end')[2]).toMatch(/^chorus\/all\/2\/Echo@/);
  });

  it('rejects when its budget is spent, whatever a step would recover', async () => {
    const greedy = chorus.step('more', () => speak('d'), { recover: () => 'hidden' });

    await expect(greedy.run({}, { budget: { calls: 3 } })).rejects.toMatchObject({
      name: 'BudgetExceededError',
      partial: { usage: { totalTokens: 330 } },
    });
  });

  it('counts what a failed run has spent', async () => {
    const { status, usage } = await chorus.step('end', throwing('boom')).run();
    expect([status, usage.totalTokens]).toEqual(['failed', 330]);
  });

  it("can keep an agent's whole result", async () => {
    const { value } = await flow('whole')
      .step('result', () => generate(echo, 'a'))
      .run();
    expect(value?.result).toMatchObject({ text: 'echo', agent: 'Echo' });
  });

  it('puts each step to the policy, and neither retries nor recovers a denied one', async () => {
    const pay = vi.fn();
    const policy = vi.fn(({ meta }) => (meta ? { deny: 'Too much.' } : ('allow' as const)));

    const { error } = await flow('shop')
      .step('sum', (_, { context }: StepRun<{ sum: number }>) => context.sum)
      .step('pay', pay, { meta: { money: true }, retry: { attempts: 2 }, recover: pay })
      .run({}, { policy, context: { sum: 5 } });

    expect(policy.mock.calls).toEqual([
      [{ name: 'sum', input: {}, agent: 'shop' }, { sum: 5 }],
      [{ name: 'pay', input: { sum: 5 }, agent: 'shop', meta: { money: true } }, { sum: 5 }],
    ]);
    expect(error?.cause).toMatchObject({ name: 'StepDeniedError', reason: 'Too much.' });
    expect(pay).not.toHaveBeenCalled();
  });

  it('can belong to a chat, to which it adds nothing', async () => {
    const store = new InMemoryContextStore();
    const { runId } = await chorus.run({}, { store, chatId: 'chat' });

    expect(await store.getRun(runId)).toMatchObject({ status: 'completed', chatId: 'chat' });
    expect(await store.readMessages('chat')).toEqual([]);
  });
});

describe('a flow inside another', () => {
  const input = z.object({ n: z.number().transform((n) => n * 10) });
  const inner = flow('inner', { input }).step('next', ({ n }) =>
    n < 0 ? fail('negative') : n + 1,
  );

  it('is a step, a branch or the work of a map', async () => {
    const { value } = await flow<{ n: number }>('outer')
      .step('one', inner)
      .parallel({ two: inner })
      .map('many', () => [{ n: 2 }], inner)
      .run({ n: 1 });

    const ten = { n: 10, next: 11 };
    expect(value).toEqual({ n: 1, one: ten, two: ten, many: [{ n: 20, next: 21 }] });
  });

  it('fails the outer step with its own cause', async () => {
    const { error } = await flow<{ n: number }>('outer').step('one', inner).run({ n: -1 });

    expect(error).toMatchObject({ failedStep: 'one', expected: true, cause: 'negative' });
    expect(error?.path).toMatch(/^outer\/one\/inner@.*\/next$/);
  });

  it('gives a step that runs it a result to look at', async () => {
    const { value } = await flow('outer')
      .step('cause', async () => (await inner.run({ n: -1 })).error?.cause)
      .run();
    expect(value).toEqual({ cause: 'negative' });
  });

  it('is a tool whose input is transformed once and whose failure the model reads', async () => {
    const toolCalls = [1, -1].map((n) => ({ toolName: 'count', input: { n } }));
    const model = scriptedModel([{ toolCalls }, 'Done.']);
    await generate(
      agent({ name: 'Caller', model, prompt: 'Call.', tools: { count: inner.asTool() } }),
      'Go.',
    );

    expect(model.calls[1]?.prompt.at(-1)?.content).toMatchObject([
      { output: { value: { n: 10, next: 11 } } },
      { output: { type: 'error-text', value: 'Step "next" failed: negative' } },
    ]);
  });

  it('is a tool in a plain generateText', async () => {
    const { toolResults } = await generateText({
      model: scriptedModel([{ toolCalls: [{ toolName: 'count', input: { n: 1 } }] }]),
      tools: { count: inner.asTool({ outputExtractor: ({ value }) => value.next }) },
      prompt: 'Go.',
    });
    expect(toolResults).toMatchObject([{ output: 11 }]);
  });
});
