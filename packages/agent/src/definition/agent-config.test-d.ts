import { asSchema, type LanguageModel, Output, tool } from 'ai';
import { expectTypeOf, it } from 'vitest';
import { z } from 'zod';
import { type AgentConfig, type AgentOptions, agent, type Extension, generate } from '../index.ts';

type User = { name: string };
declare const model: LanguageModel;
declare const config: AgentConfig<{ total: number }, User>;

it('lets a program read an AgentConfig back', async () => {
  expectTypeOf(config.model).toEqualTypeOf<LanguageModel | readonly LanguageModel[]>();
  if (typeof config.prompt === 'function') await config.prompt({ name: 'Ann' });
  expectTypeOf(config.tools?.search?.inputSchema).not.toBeAny();
  asSchema(config.output);
});

it('infers the output and the context from an AgentConfig', async () => {
  const made = agent(config);
  const copy = agent({ name: 'A', model }).clone(config);

  for (const each of [made, copy]) {
    const { output } = await generate(each, 'Go', { name: 'Ann' });
    expectTypeOf(output.total).toEqualTypeOf<number>();
  }
  // @ts-expect-error the context is missing
  await generate(made, 'Go');
  void (<Answer, Context>(given: AgentConfig<Answer, Context>) => agent({ ...given, name: 'B' }));
});

it('types every form of an option as AgentOptions', async () => {
  const options: AgentOptions<{ total: number }, User> = {
    name: 'A',
    model: ({ name }) => name,
    prompt: ({ name }, { input }) => [name, input],
    tools: () => ({}),
    output: Output.object({ schema: z.object({ total: z.number() }) }),
  };

  const { output } = await generate(agent(options), 'Go', { name: 'Ann' });
  expectTypeOf(output.total).toEqualTypeOf<number>();
});

const read = tool({ inputSchema: z.object({}), execute: () => 'text' });

it('takes tools that depend on the context where the types are written out', () => {
  const options: AgentOptions<undefined, User> = {
    name: 'A',
    model,
    tools: ({ name }) => (name ? { read, write: read } : { read }),
  };
  const extension: Extension<User> = {
    name: 'files',
    tools: async ({ name }) => ({ read, write: name ? read : undefined }),
  };

  agent({ ...options, use: [extension] });
  agent<undefined, User>({ name: 'A', model, tools: ({ name }) => (name ? { read } : {}) });
  // @ts-expect-error a string is not a tool
  void ({ name: 'files', tools: ({ name }) => ({ read: name }) } satisfies Extension<User>);
});

it('takes a spread anywhere in use, and still demands what its tools read', async () => {
  const whoAmI = tool({
    inputSchema: z.object({}),
    execute: (_input, { context }: { context: User }) => context.name,
  });
  const who = { name: 'who', tools: { whoAmI } };
  const shared: Extension[] = [];
  const inferred: readonly (typeof who)[] = [who];
  const last = agent({ name: 'A', model, use: [...shared, who] });
  const first = agent({ name: 'A', model, use: [...inferred, { name: 'files', tools: { read } }] });
  const whole = agent({ name: 'A', model, use: inferred });

  agent({ ...config, use: [...(config.use ?? []), who, ...shared] });
  await generate(last, 'Go', { name: 'Ann' });
  // @ts-expect-error the name is missing
  await generate(last, 'Go', {});
  // @ts-expect-error the name is missing
  await generate(first, 'Go', {});
  // @ts-expect-error the name is missing
  await generate(whole, 'Go', {});
  // @ts-expect-error an extension has a name
  agent({ name: 'A', model, use: [...shared, { tools: { read } }] });
  // @ts-expect-error use is a list
  agent({ name: 'A', model, use: who });
});

it('shares options between agents with different outputs', async () => {
  const defaults = { model, temperature: 0, toolChoice: 'auto' } satisfies Partial<AgentOptions>;
  const adder = agent({ ...defaults, name: 'A', output: z.object({ total: z.number() }) });

  expectTypeOf((await generate(adder, 'Go')).output).toEqualTypeOf<{ total: number }>();
});

it('shares annotated options too, and still checks the guardrails that an agent lists', async () => {
  const output = z.object({ total: z.number() });
  const partial: Partial<AgentOptions> = { temperature: 0 };
  const plain: Partial<AgentConfig> = { temperature: 0 };
  const base: Omit<AgentOptions<undefined, User>, 'name'> = { model };
  const own = { name: 'A', model, output };

  for (const each of [
    agent({ ...partial, ...own }),
    agent({ ...plain, ...own }),
    agent({ ...base, ...own }),
    agent({ name: 'A', model }).clone({ ...partial, output }),
    agent({
      ...base,
      ...own,
      guardrails: { ...base.guardrails, output: [({ total }) => void total.toFixed()] },
    }),
  ]) {
    const result = await generate(each, 'Go', { name: 'Ann' });
    expectTypeOf(result.output).toEqualTypeOf<{ total: number }>();
  }
  // @ts-expect-error the context is missing
  await generate(agent({ ...base, ...own }), 'Go');
  // @ts-expect-error the output is not text
  agent({ ...partial, ...own, guardrails: { output: [(text: string) => void text] } });
  // @ts-expect-error these options are for another output
  agent({ ...config, output: z.number() });
});
