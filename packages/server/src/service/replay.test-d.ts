import { agent } from '@retinue/agent';
import { replay } from '@retinue/agent/testing';
import { type AnyFlow, flow, type StepRun } from '@retinue/flow';
import { tool } from 'ai';
import { expectTypeOf, it } from 'vitest';
import { z } from 'zod';

type User = { limit: number; tenant: string };
const model = 'a-model';
const report = flow('report').step('limit', (_, { context }: StepRun<User>) => context.limit);

it("takes all, part or none of a flow's context, but not another", async () => {
  expectTypeOf(await replay(report, '')).toEqualTypeOf<Awaited<ReturnType<typeof report.run>>>();
  await replay(report, '', { onEvent: () => {} });
  await replay(report, '', { context: { limit: 1, tenant: 't', more: 1 } });
  await replay(report, '', { context: { limit: 1 } });
  await replay(report, '', { context: {} });
  await replay(report, '', { context: undefined });
  await replay(flow('empty'), '', { context: { other: 1 } });
  await replay(report as AnyFlow, '', { context: { other: 1 } });
  await replay<unknown>(report, '', { context: { limit: 1 } });
  void (<Given extends AnyFlow>(given: Given) => replay(given, '', { context: { limit: 1 } }));
  void (<Context>(context: Context) => replay(report, '', { context }));
  // @ts-expect-error the flow reads no such field
  await replay(report, '', { context: { other: 1 } });
  // @ts-expect-error the limit is no number
  await replay(report, '', { context: { limit: '1' } });
});

it("demands what a team's agents read, but not what only its tools read", async () => {
  const limit = tool({
    inputSchema: z.object({}),
    execute: (_input, { context }: { context: User }) => context.limit,
  });
  const billing = agent({ name: 'B', model, prompt: ({ tenant }: { tenant: string }) => tenant });
  const desk = agent({ name: 'Desk', model, tools: { limit }, handoffs: [billing] });

  await replay(desk, '', { context: { tenant: 't', limit: 1 } });
  await replay(desk, '', { context: { tenant: 't' } });
  await replay(billing.clone({ tools: { limit } }), '', { context: { tenant: 't', limit: 1 } });
  // @ts-expect-error the tenant is missing
  await replay(desk, '', { context: { limit: 1 } });
});
