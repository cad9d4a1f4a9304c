import {
  generateText,
  type LanguageModel,
  type Tool,
  type ToolExecutionOptions,
  type ToolSet,
  tool,
} from 'ai';
import { expectTypeOf, it } from 'vitest';
import { z } from 'zod';
import { agent, generate, type ToolCallOptions, type ToolRules, withRules } from '../index.ts';

type User = { limit: number };
declare const model: LanguageModel;
const base = { name: 'A', model };
const inputSchema = z.object({ usd: z.number() });
const plain = tool({ inputSchema, execute: () => 'paid' });
const pay = withRules(plain, { approval: ({ usd }, user: User) => usd > user.limit });

it('demands what an approval reads', async () => {
  const payer = agent({ ...base, tools: { pay } });
  const inline = agent({
    ...base,
    tools: { pay: withRules(plain, { approval: ({ usd }, user: User) => usd > user.limit }) },
  });
  const timed = agent({ ...base, tools: { pay: withRules(pay, { timeoutMs: 5 }) } });

  for (const each of [payer, inline, timed]) await generate(each, 'Go', { limit: 1, more: 1 });
  // @ts-expect-error the limit is misnamed
  await generate(payer, 'Go', { maxUsd: 100 });
  // @ts-expect-error the limit is missing
  await generate(inline, 'Go', {});
  // @ts-expect-error later rules keep the approval
  await generate(timed, 'Go', {});
  // @ts-expect-error a handoff target has the tool
  await generate(agent({ ...base, handoffs: [payer] }), 'Go', {});
  await generate(agent({ ...base, tools: { pay }, toolsContext: { pay: { limit: 1 } } }), 'Go', {});
});

it('adds it to what the tool or the delegate reads', async () => {
  const rules: ToolRules<unknown, User> = { approval: (_input, { limit }) => limit === 0 };
  const own = tool({
    inputSchema,
    execute: (_input, { context }: { context: { tenant: string } }) => context.tenant,
  });
  const billing = agent({ ...base, prompt: ({ tenant }: { tenant: string }) => tenant });
  const withTool = agent({ ...base, tools: { own: withRules(own, rules) } });
  const withDelegate = agent({ ...base, tools: { billing: withRules(billing.asTool(), rules) } });

  await generate(withTool, 'Go', { tenant: 't', limit: 1 });
  await generate(withDelegate, 'Go', { tenant: 't', limit: 1 });
  // @ts-expect-error the tenant is missing
  await generate(withTool, 'Go', { limit: 1 });
  // @ts-expect-error the limit is missing
  await generate(withTool, 'Go', { tenant: 't' });
  // @ts-expect-error the tenant is missing
  await generate(withDelegate, 'Go', { limit: 1 });
  // @ts-expect-error the limit is missing
  await generate(withDelegate, 'Go', { tenant: 't' });
});

it('still gives a tool that fits wherever the original does', async () => {
  const other = withRules(plain, { approval: (_input, { role }: { role: string }) => !role });

  expectTypeOf(withRules(plain, { approval: true })).toEqualTypeOf<typeof plain>();
  void ([plain, other] satisfies (typeof pay)[]);
  void ({ pay } satisfies ToolSet);
  await generateText({ model, prompt: 'Go', tools: { pay } });
  void (<Given extends Tool, Context>(given: Given, rules: ToolRules<unknown, Context>): Given =>
    withRules(given, rules));
  void (<Context>(rules: ToolRules<unknown, Context>, context: Context) =>
    generate(agent({ ...base, tools: { pay: withRules(plain, rules) } }), 'Go', context));
});

it("gives a tool its context and its key through the SDK's options type", async () => {
  const charge = tool({
    inputSchema,
    execute(_input, options: ToolExecutionOptions<User>) {
      expectTypeOf(options.idempotencyKey).toEqualTypeOf<string | undefined>();
      expectTypeOf((options as ToolCallOptions<User>).idempotencyKey).toEqualTypeOf<string>();
      return options.context.limit;
    },
  });
  const annotated: Tool<{ usd: number }, number, User> = charge;

  await generate(agent({ ...base, tools: { charge, annotated } }), 'Go', { limit: 1 });
  // @ts-expect-error the limit is missing
  await generate(agent({ ...base, tools: { charge } }), 'Go', {});
  // @ts-expect-error the annotation keeps the context
  await generate(agent({ ...base, tools: { annotated } }), 'Go', {});
});
