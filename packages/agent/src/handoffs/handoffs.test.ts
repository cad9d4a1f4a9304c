import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import {
  adder,
  calls,
  failureOf,
  resultsIn,
  runners,
  spyTool,
  systemOf,
} from '../fixtures/team.ts';
import { agent, generate, handoff } from '../index.ts';
import { scriptedModel } from '../testing.ts';

const toolNames = (call) => call.tools?.map(({ name }) => name) ?? [];

describe.each(runners)('%s', (_name, run) => {
  const add34 = ['add', { a: 3, b: 4 }];

  it.each([
    ['before', calls(add34, 'transfer_to_b')],
    ['after', calls('transfer_to_b', add34)],
  ])(
    'runs a tool called %s a transfer, and shows the target both results',
    async (_order, step) => {
      const [add, model] = [adder(), scriptedModel(['From B.'])];
      const b = agent({ name: 'B', model });
      const result = await run(
        agent({ name: 'A', model: scriptedModel([step]), tools: { add }, handoffs: [b] }),
        'Go',
      );

      expect(result).toMatchObject({ agent: 'B', text: 'From B.' });
      expect(add.execute).toHaveBeenCalledOnce();
      expect(resultsIn(model.calls[0])).toHaveLength(2);
      expect(resultsIn(model.calls[0])).toContainEqual(['add', 'json', 7]);
    },
  );

  it('takes the first of two transfers, and answers both', async () => {
    const [first, second] = [scriptedModel(['From C.']), scriptedModel([])];
    const handoffs = [agent({ name: 'B', model: second }), agent({ name: 'C', model: first })];
    const model = scriptedModel([calls('transfer_to_c', 'transfer_to_b')]);

    expect((await run(agent({ name: 'A', model, handoffs }), 'Go')).agent).toBe('C');
    expect(resultsIn(first.calls[0])[1][2]).toMatch(/not taken/i);
    expect(second.calls).toHaveLength(0);
  });

  it('gives each agent of a chain its own prompt, tools, settings and schema', async () => {
    const models = [
      [calls('transfer_to_b')],
      [calls('transfer_to_c')],
      [{ output: { b: 1 } }, { output: { c: 'yes' } }],
    ].map((steps) => scriptedModel(steps));
    const c = agent({
      name: 'C',
      model: models[2],
      prompt: 'You are C.',
      output: z.object({ c: z.string() }),
    });
    const b = agent({
      name: 'B',
      model: models[1],
      temperature: 0.5,
      output: z.object({ b: z.number() }),
      handoffs: [c],
    });
    const a = agent({
      name: 'A',
      model: models[0],
      temperature: 1,
      toolChoice: 'required',
      handoffs: [b],
    });
    const result = await run(a, 'Go');

    expect(result.output).toEqual({ c: 'yes' });
    expect(result.experimental_output).toBe(result.output);
    expect(Object.keys(result.usageByAgent)).toEqual(['A', 'B', 'C']);

    const firstCalls = models.map((model) => model.calls[0]);
    expect(firstCalls.map(({ temperature }) => temperature)).toEqual([1, 0.5, undefined]);
    expect(firstCalls.map(({ toolChoice }) => toolChoice.type)).toEqual([
      'required',
      'auto',
      'auto',
    ]);
    expect(firstCalls.map(toolNames)).toEqual([['transfer_to_b'], ['transfer_to_c'], []]);
    expect(systemOf(firstCalls[2])).toBe('You are C.');
  });

  it('stops two agents that hand back and forth, with the partial run', async () => {
    const a = agent({
      name: 'A',
      model: scriptedModel(() => calls('transfer_to_b')),
      handoffs: [() => b],
      maxSteps: 6,
    });
    const b = agent({
      name: 'B',
      model: scriptedModel(() => calls('transfer_to_a')),
      handoffs: [a],
    });
    const error = await failureOf(run(a, 'Go'));

    expect(error).toMatchObject({ name: 'MaxStepsError', maxSteps: 6 });
    expect(error.partial.messages).toHaveLength(12);
    expect(error.partial.usageByAgent).toMatchObject({
      A: { inputTokens: 300 },
      B: { inputTokens: 300 },
    });
  });
});

it('treats toTool among the tools as a handoff', async () => {
  const analyst = agent({ name: 'DataAnalyst', model: scriptedModel(['Analysed.']) });
  const model = scriptedModel([calls('transfer_to_data_analyst')]);
  const result = await generate(agent({ name: 'A', model, tools: { ...analyst.toTool() } }), 'Go');

  expect(result).toMatchObject({ agent: 'DataAnalyst', text: 'Analysed.' });
});

it('hands off only with a valid payload, and only if onHandoff lets it', async () => {
  const onHandoff = vi.fn(({ reason }) => {
    if (reason === 'bored') throw new Error('Not a reason.');
  });
  const b = agent({ name: 'B', model: scriptedModel(['ok']) });
  const inputs = [{}, { reason: 'bored' }, { reason: 'refund' }];
  const model = scriptedModel(inputs.map((input) => calls(['transfer_to_b', input])));
  const handoffs = [handoff(b, { input: z.object({ reason: z.string() }), onHandoff })];

  expect((await generate(agent({ name: 'A', model, handoffs }), 'Go', 'context')).agent).toBe('B');
  expect(onHandoff.mock.calls).toEqual(inputs.slice(1).map((input) => [input, 'context']));
});

it('repairs whatever a filter leaves, and keeps the whole in the result', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(fc.nat(4), { maxLength: 7 }), async (picks) => {
      const b = agent({
        name: 'B',
        model: scriptedModel([calls('look'), 'ok']),
        tools: { look: spyTool() },
      });
      const handoffs = [
        handoff(() => b, { filter: (messages) => picks.map((index) => messages[index]) }),
      ];
      const model = scriptedModel([
        { reasoning: 'Hm.', ...calls('look', 'look') },
        calls('transfer_to_b'),
      ]);
      const result = await generate(
        agent({ name: 'A', model, tools: { look: spyTool() }, handoffs }),
        'Go',
      );

      expect(result.messages).toHaveLength(7);
    }),
    { seed: 1, numRuns: 60 },
  );
});

it('hides from the target what a filter drops', async () => {
  const target = scriptedModel(['ok']);
  const filter = (messages) => messages.filter(({ role }) => role === 'user');
  const handoffs = [handoff(agent({ name: 'B', model: target }), { filter })];
  const model = scriptedModel([{ text: 'A secret.', ...calls('transfer_to_b') }]);
  await generate(agent({ name: 'A', model, handoffs }), 'Go');

  expect(target.calls[0].prompt).toMatchObject([{ role: 'user', content: [{ text: 'Go' }] }]);
});

it('gives any names distinct transfer tools that providers accept', async () => {
  const awkward = [
    'SQLExpert',
    'sql expert',
    'Écrivain',
    '分析',
    '研究',
    '!!!',
    'x'.repeat(200),
    `${'x'.repeat(200)}y`,
  ];
  const anyName = fc
    .string({ unit: 'binary', minLength: 1, maxLength: 80 })
    .filter((name) => name.trim() !== '');

  await fc.assert(
    fc.asyncProperty(fc.array(anyName, { maxLength: 4 }), async (more) => {
      const handoffs = [...awkward, ...more].map((name) =>
        agent({ name, model: scriptedModel([]) }),
      );
      const model = scriptedModel(['ok']);
      await generate(agent({ name: 'A', model, handoffs }), 'Go');

      const names = toolNames(model.calls[0]);
      expect(new Set(names).size).toBe(handoffs.length);
      expect(names.slice(0, 3)).toEqual([
        'transfer_to_sql_expert',
        'transfer_to_sql_expert_2',
        'transfer_to_ecrivain',
      ]);
    }),
    { seed: 1, numRuns: 40 },
  );
});
