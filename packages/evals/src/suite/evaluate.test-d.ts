import { agent, type Policy } from '@retinue/agent';
import { scriptedModel } from '@retinue/agent/testing';
import { InMemoryContextStore } from '@retinue/context';
import { flow, type StepRun } from '@retinue/flow';
import { expectTypeOf, test } from 'vitest';
import { z } from 'zod';
import {
  answeredBy,
  caseFromRun,
  compare,
  equals,
  evaluate,
  loadCases,
  type Suite,
} from '../index.ts';

const model = scriptedModel([]);

test('scorers know the types of the case and of the output', async () => {
  const report = await evaluate(
    agent({ name: 'a', model, output: z.object({ total: z.number() }) }),
    {
      cases: [{ input: 'Hi', expected: 2 }],
      scorers: {
        close: ({ output, expected }) => output.total > expected - 1,
        who: answeredBy('a'),
      },
    },
  );
  expectTypeOf(report.scores.close.mean).toBeNumber();
  expectTypeOf(compare(report, report).who.low).toBeNumber();

  const saved = await caseFromRun('id', { store: new InMemoryContextStore() });
  await evaluate(agent({ name: 'a', model }), {
    cases: [...(await loadCases('cases.csv')), { ...saved, expected: 'x' }],
    scorers: { short: ({ output }) => output.length < 9, same: equals() },
  });

  await evaluate(
    flow<{ a: number }>('f').step('b', ({ a }) => a + 1),
    {
      cases: [{ input: { a: 1 } }],
      scorers: { two: ({ output, run }) => output.b === 2 && run.executedSteps.length === 1 },
    },
  );
});

test('the context has what the policy reads', async () => {
  const policy: Policy<{ role: string }> = (_call, { role }) => ({ deny: role });
  const plain = agent({ name: 'a', model });
  const suite = { cases: [{ input: 'Hi' }], scorers: { same: equals() } };

  await evaluate(plain, {
    ...suite,
    context: { role: 'guest' },
    runOptions: { policy, userId: 'u' },
  });
  // @ts-expect-error the role is missing
  await evaluate(plain, { ...suite, context: {}, runOptions: { policy } });
});

type User = { limit: number };
const needs = agent({ name: 'a', model, prompt: ({ limit }: User) => `${limit}` });
const context = { limit: 1 };

test('a suite can be run alone, with its target, or with another', async () => {
  const suite: Suite<string, string, string, User> = {
    target: needs,
    context,
    cases: [{ input: 'Hi', expected: 'x' }],
    scorers: { short: ({ output }) => output.length < 9 },
  };
  const plain: Suite = { target: needs, cases: [{ input: 'Hi' }], scorers: { same: equals() } };
  const { target, ...options } = suite;

  expectTypeOf((await evaluate(suite)).results[0]?.output).toEqualTypeOf<string | undefined>();
  await evaluate({ ...suite, trials: 2 });
  await evaluate(needs, { ...suite, trials: 2 });
  await evaluate(suite.target, { ...suite, trials: 2 });
  await evaluate(target, options);
  await evaluate(plain);
  await evaluate(plain.target, plain);
  await evaluate(agent({ name: 'a', model }), plain);
  await evaluate(flow('f'), plain);
});

test('a target that needs a context is given one', async () => {
  const [cases, scorers] = [[{ input: 'Hi' }], { same: equals() }];
  const steps = flow('f').step('s', (_, run: StepRun<User>) => run.context.limit);

  await evaluate(needs, { cases, scorers, context });
  await evaluate(needs, {
    cases: [{ input: 'Hi', context }],
    scorers: { a: ({ output }) => !output },
  });
  await evaluate(needs, { cases: await loadCases('cases.csv'), scorers });
  await evaluate(steps, { cases: [{ input: {}, context }], scorers });
  await evaluate(steps, { cases: [{ input: {} }], scorers, context });
  // @ts-expect-error no context
  await evaluate(needs, { cases, scorers });
  // @ts-expect-error no context
  await evaluate(needs, { cases: [{ input: 'Hi' }], scorers: { a: () => true, b: (it) => !it } });
  // @ts-expect-error no context
  await evaluate(steps, { cases: [{ input: {} }], scorers });
  // @ts-expect-error another context
  await evaluate(steps, { cases: [{ input: {} }], scorers, context: { other: 1 } });
  // @ts-expect-error no such option
  await evaluate(needs, { cases, scorers, context, trails: 2 });
});
