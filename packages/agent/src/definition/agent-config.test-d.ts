import { asSchema, type LanguageModel, Output } from 'ai';
import { expectTypeOf, it } from 'vitest';
import { z } from 'zod';
import { type AgentConfig, type AgentOptions, agent, generate } from '../index.ts';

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
