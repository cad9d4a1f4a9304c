import { createAgentUIStreamResponse, DirectChatTransport, type Agent as SdkAgent } from 'ai';
import { expectTypeOf, it } from 'vitest';
import { z } from 'zod';
import { agent, type Policy, toSdkAgent } from '../index.ts';

const model = 'openai/gpt-6-luna';

it('needs no options where the agent needs no context', async () => {
  const plain = toSdkAgent(agent({ name: 'A', model }));

  expectTypeOf((await plain.generate({ prompt: 'Go' })).output).toEqualTypeOf<string>();
  expectTypeOf(plain.version).toEqualTypeOf<SdkAgent['version']>();
  await plain.generate({ prompt: 'Go', options: { anything: true } });
  await createAgentUIStreamResponse({ agent: plain, uiMessages: [] });
  new DirectChatTransport({ agent: plain });
});

it('types the options as the context, and the output by its schema', async () => {
  const typed = toSdkAgent(
    agent({ name: 'A', model, prompt: (it: { name: string }) => it.name, output: z.number() }),
  );

  const result = await typed.generate({ prompt: 'Go', options: { name: 'Ann' } });
  expectTypeOf(result.output).toEqualTypeOf<number>();
  await createAgentUIStreamResponse({ agent: typed, uiMessages: [], options: { name: 'Ann' } });
  // @ts-expect-error The context is missing.
  await typed.generate({ prompt: 'Go' });
});

it('takes a policy that reads more than the agent, and demands what it reads', async () => {
  const policy: Policy<{ role: string }> = (_call, { role }) => ({ deny: role });
  const named = agent({ name: 'A', model, prompt: (it: { name: string }) => it.name });
  const plain = toSdkAgent(agent({ name: 'A', model }), { policy });

  await plain.generate({ prompt: 'Go', options: { role: 'guest' } });
  await toSdkAgent(named, { policy }).generate({ prompt: '', options: { role: '', name: '' } });
  toSdkAgent(named, { policy: (_call, { name }) => ({ deny: name }) });
  // @ts-expect-error The context is missing.
  await plain.generate({ prompt: 'Go' });
  // @ts-expect-error The role is missing.
  await toSdkAgent(named, { policy }).generate({ prompt: 'Go', options: { name: 'Ann' } });
});
