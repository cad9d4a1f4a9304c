import { groq } from '@ai-sdk/groq';
import type { MCPClient } from '@ai-sdk/mcp';
import { openai } from '@ai-sdk/openai';
import { generateText, type LanguageModel, tool } from 'ai';
import { expectTypeOf, it } from 'vitest';
import { z } from 'zod';
import { type Agent, agent, ask, execute, generate, handoff, withRules } from '../index.ts';

declare const model: LanguageModel;
declare const mcp: MCPClient;
const Report = z.object({ title: z.string() });
const Score = z.object({ score: z.number() });
type Report = z.infer<typeof Report>;
type Score = z.infer<typeof Score>;

const writer = agent({ name: 'Writer', model, output: Report });

it('infers the output from its schema', async () => {
  expectTypeOf((await generate(writer, 'Go')).output).toEqualTypeOf<Report>();
  expectTypeOf(await execute(writer, 'Go').output).toEqualTypeOf<Report>();
  expectTypeOf(
    (await generate(agent({ name: 'Plain', model }), 'Go')).output,
  ).toEqualTypeOf<undefined>();

  for await (const partial of execute(writer, 'Go').partialOutputStream) {
    expectTypeOf(partial.title).toEqualTypeOf<string | undefined>();
  }
});

it('infers the context from the prompt, and demands it', async () => {
  const greeter = agent({
    name: 'Greeter',
    model,
    prompt: (context: { user: string }) => `Greet ${context.user}`,
    guardrails: {
      output: [(text, { user }) => (text.includes(user) ? { block: 'Named' } : undefined)],
    },
  });

  await generate(
    greeter,
    'Go',
    { user: 'someone' },
    { policy: (_call, { user }) => (user ? 'allow' : 'ask') },
  );
  // @ts-expect-error the context is missing
  await generate(greeter, 'Go');
  // @ts-expect-error the context has the wrong shape
  await generate(greeter, 'Go', { user: 7 });
});

it('covers every agent that may answer', async () => {
  const judge = agent({ name: 'Judge', model, output: Score, handoffs: [writer] });
  const triage = agent({ name: 'Triage', model, handoffs: [handoff(judge)] });

  expectTypeOf((await generate(judge, 'Go')).output).toEqualTypeOf<Score | Report>();
  expectTypeOf((await generate(triage, 'Go')).output).toEqualTypeOf<Score | Report | undefined>();
});

it('follows a cycle with no annotation', async () => {
  const first = agent({ name: 'First', model, output: Report, handoffs: [() => second] });
  const second = agent({
    name: 'Second',
    model,
    output: Score,
    handoffs: [first, writer, handoff(() => third)],
  });
  const third = agent({ name: 'Third', model, handoffs: [first, () => second] });

  expectTypeOf((await generate(first, 'Go')).output).toEqualTypeOf<Report | Score | undefined>();
});

it('takes written-out types', async () => {
  const named: Agent = agent({ name: 'Named', model, handoffs: [writer, () => named] });
  const typed = agent<Report, { user: string }>({
    name: 'Typed',
    model,
    output: Report,
    prompt: ({ user }) => user,
    handoffs: [writer],
  });

  expectTypeOf((await generate(named, 'Go')).output).toEqualTypeOf<unknown>();
  expectTypeOf((await generate(typed, 'Go', { user: 'someone' })).output).toEqualTypeOf<Report>();
});

it('types extractors, guardrails, payloads and clones', async () => {
  const brief = writer.asTool({ outputExtractor: ({ output }) => output.title });
  agent({
    name: 'Lead',
    model,
    tools: {
      brief,
      inline: writer.asTool({ outputExtractor: (it) => it.output.title }),
      ...writer.toTool(),
    },
  });
  await generateText({ model, prompt: 'Go', tools: { brief, ...writer.toToolset() } });
  await generateText({ model, prompt: 'Go', tools: { brief, whole: writer.asTool() } });

  agent({
    name: 'Guarded',
    model,
    output: Report,
    guardrails: { output: [(report) => void expectTypeOf(report).toEqualTypeOf<Report>()] },
  });
  handoff(writer, {
    input: Score,
    onHandoff: (input) => expectTypeOf(input).toEqualTypeOf<Score>(),
  });

  expectTypeOf(
    (await generate(writer.clone({ name: 'Copy' }), 'Go')).output,
  ).toEqualTypeOf<Report>();
  expectTypeOf(
    (await generate(writer.clone({ output: Score }), 'Go')).output,
  ).toEqualTypeOf<Score>();
});

it('types what a tool is given and asks for', () => {
  const rate = tool({
    inputSchema: Report,
    async execute(_input, { idempotencyKey }) {
      expectTypeOf(idempotencyKey).toEqualTypeOf<string | undefined>();
      expectTypeOf(await ask({ message: 'How good?', schema: Score })).toEqualTypeOf<Score>();
    },
  });
  const whoAmI = tool({
    inputSchema: z.object({}),
    execute: (_input, { context }: { context: { user: string } }) => context.user,
  });

  agent({
    name: 'Rater',
    model,
    tools: { whoAmI, rate: withRules(rate, { approval: ({ title }) => title === '' }) },
  });
});

it('takes the tools of packages that bring their own copy of the SDK utilities', async () => {
  const tools = { web: openai.tools.webSearch(), browse: groq.tools.browserSearch({}) };

  agent({ name: 'Searcher', model, tools });
  writer.clone({ tools: { ...(await mcp.tools()), ...writer.toTool() } });

  // @ts-expect-error: an agent is not a tool
  agent({ name: 'Editor', model, tools: { writer } });
  // @ts-expect-error: nor is a function
  agent({ name: 'Clock', model, tools: { now: () => Date.now() } });
});

it('types the arguments of a tool that is written in place', () => {
  const inputSchema = z.object({ city: z.string() });

  agent({
    name: 'Forecaster',
    model,
    tools: {
      made: tool({ inputSchema, execute: ({ city }) => expectTypeOf(city).toBeString() }),
      plain: {
        inputSchema,
        execute: (_input, { toolCallId }) => expectTypeOf(toolCallId).toBeString(),
      },
    },
  });
});
