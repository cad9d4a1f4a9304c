import { agent, ask, withRules } from '@retinue/agent';
import { scriptedModel } from '@retinue/agent/testing';
import { InMemoryContextStore } from '@retinue/context';
import { flow } from '@retinue/flow';
import { tool } from 'ai';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { calledTools, contains, equals, evaluate, judge } from '../index.ts';

const input = { question: 'AWS or Azure?' };
const vague = flow('vague')
  .step('plan', () => ['Think'])
  .step('answer', () => 'No idea.');
const nested = flow('nested').step('inner', vague);
const mapped = flow('mapped').map('rows', ({ question }) => [{ asked: question }], nested);
const rewriting = flow('rewriting').step('question', () => 'Which cloud?', { replace: true });
const defaulted = flow('defaulted', { input: z.object({ cloud: z.string().default('AWS') }) });
const saying = (text) => flow('saying').step('answer', () => text);
const grader = () => scriptedModel(() => ({ output: { reason: 'Fine.', score: 1 } }));

/** The score, or the reason for it. */
async function scored(target, scorer, expected) {
  const { results } = await evaluate(target, { cases: [{ input, expected }], scorers: { scorer } });
  return results[0].reasons?.scorer ?? results[0].scores.scorer;
}

test.each([
  [vague, 'AWS', false],
  [vague, 'answer', false],
  [vague, ['think', 'no idea'], true],
  [nested, 'AWS', false],
  [nested, 'no idea', true],
  [mapped, 'AWS', false],
  [mapped, 'no idea', true],
  [saying({ ...input }), 'AWS', true],
  [rewriting, 'which cloud', true],
  [defaulted.step('answer', () => 'No.'), 'AWS', false],
  [saying('AWS or Azure?'), 'AWS', true],
  [saying('```json\n{"aws": false}\n```'), 'AWS', false],
  [saying('{"a": "caf\\u00e9 \\"x\\": y", "b": 1.50}'), ['café "x"', '1.50'], true],
  [saying('{"type": "module"}'), '"type": "module"', true],
  [saying(new Map([['a', new Set(['AWS'])]])), 'AWS', true],
])('contains searches only the values that a flow produced: %#', async (target, text, passes) => {
  expect(await scored(target, contains(), text)).toEqual(
    passes ? 1 : expect.stringContaining('lacks'),
  );
});

test.each([
  [vague, { answer: 'No idea.' }, 1],
  [vague, 'No idea.', 1],
  [vague, { ...input, plan: ['Think'], answer: 'No idea.' }, 1],
  [nested, { plan: ['Think'], answer: 'No idea.' }, 1],
  [saying({ ...input, sure: false }), { ...input, sure: false }, 1],
  [mapped, [{ inner: { plan: ['Think'], answer: 'No idea.' } }], 1],
  [vague.step('last', ({ plan }) => ({ plan, id: 1 })), { plan: ['Think'], id: 1 }, 1],
  [vague, { plan: ['Ask'] }, 'Expected "Ask" at output.plan[0], but found "Think".'],
  [vague, { answer: 'No idea.', plam: 1 }, 'Expected 1 at output.plam, but found nothing.'],
  [saying({ a: 1, b: 2 }), { a: 1 }, 'Expected nothing at output.answer.b, but found 2.'],
  [vague, input, expect.stringContaining('but found "No idea."')],
  [vague, {}, expect.stringContaining('but found "No idea."')],
])('equals compares steps, and says what differs: %#', async (target, expected, outcome) => {
  expect(await scored(target, equals(), expected)).toEqual(outcome);
});

test("a judge's answer lacks the flow's input, and your own scorer has the whole state", async () => {
  const model = grader();
  await scored(vague, judge({ model, rubric: 'Does it name a cloud?' }));
  expect(JSON.parse(model.calls[0].prompt.at(-1).content[0].text)).toEqual({
    input,
    answer: { plan: ['Think'], answer: 'No idea.' },
  });

  expect(await scored(vague, ({ output }) => output.question === input.question)).toBe(1);
  const ofAnswer = (given) => contains()({ ...given, output: given.output.answer });
  expect(await scored(vague, ofAnswer, 'Think')).toContain('lacks');
});

const pay = withRules(tool({ inputSchema: z.object({}), execute: () => 1 }), { approval: true });
const payer = agent({
  name: 'payer',
  model: scriptedModel(() => ({ toolCalls: [{ toolName: 'pay' }] })),
  tools: { pay },
  output: z.object({ a: z.number() }),
});
const asker = flow('asker').step('a', () => ask({ message: 'How many?', schema: z.number() }));

test.each([
  [payer, 'Pay', 1],
  [asker, {}, 0],
])('a paused run gets 0 from the scorers that need its output: %#', async (target, input, paid) => {
  const model = grader();
  const { results, problems } = await evaluate(target, {
    cases: [{ input, expected: '' }],
    store: new InMemoryContextStore(),
    scorers: {
      field: ({ output }) => output.a !== 2,
      same: equals(),
      has: contains('a'),
      good: judge({ model, rubric: 'Is it kind?' }),
      guarded: ({ output, run }) => run.status === 'paused' || output.a === 2,
      paid: calledTools('pay'),
      broken: ({ metadata }) => metadata.no.such,
    },
  });

  expect(results[0].scores).toEqual({ field: 0, same: 0, has: 0, good: 0, guarded: 1, paid });
  for (const name of ['field', 'same', 'has', 'good'])
    expect(results[0].reasons[name]).toContain('The run paused');
  expect(problems).toEqual([expect.stringContaining('"broken" threw')]);
  expect(model.calls).toEqual([]);
});
