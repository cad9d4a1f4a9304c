import {
  type ChatTransport,
  createAgentUIStreamResponse,
  DirectChatTransport,
  type InferAgentUIMessage,
  type Agent as SdkAgent,
  tool,
} from 'ai';
import { expectTypeOf, it } from 'vitest';
import { z } from 'zod';
import { agent, type Policy, toSdkAgent, type UIMessageOf } from '../index.ts';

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

it("types the SDK's message by the tools of the whole team, as UIMessageOf does", async () => {
  const inputSchema = z.object({ id: z.string() });
  const [find, pay] = [
    tool({ inputSchema, execute: () => ({ found: true }) }),
    tool({ inputSchema, execute: () => 5 }),
  ] as const;
  const payer = agent({
    name: 'B',
    model,
    tools: (_: { name: string }) => ({ pay }),
    output: z.number(),
  });
  const desk = agent({
    name: 'A',
    model,
    use: [{ name: 'E', tools: { find } }],
    handoffs: [payer],
  });
  const sdkAgent = toSdkAgent(desk);
  type Message = InferAgentUIMessage<typeof sdkAgent>;
  type Part = Message['parts'][number];
  type Done<Type> = Extract<Part, { type: Type; state: 'output-available' }>;

  expectTypeOf<Extract<Part['type'], `tool-${string}`>>().toEqualTypeOf<
    'tool-find' | 'tool-pay' | `tool-transfer_to_${string}`
  >();
  expectTypeOf<Done<'tool-pay'>['input']>().toEqualTypeOf<{ id: string }>();
  expectTypeOf<Done<'tool-pay'>['output']>().toEqualTypeOf<number>();
  expectTypeOf<Done<'tool-find'>['output']>().toEqualTypeOf<{ found: boolean }>();
  void ((part: Exclude<Part, { data: unknown }>): UIMessageOf<typeof desk>['parts'][number] =>
    part);
  await createAgentUIStreamResponse({ agent: sdkAgent, uiMessages: [], options: { name: 'Ann' } });
  const transport = new DirectChatTransport({ agent: sdkAgent, options: { name: 'Ann' } });
  transport satisfies ChatTransport<Message>;
  // @ts-expect-error The SDK's transport takes no message type that has data parts.
  transport satisfies ChatTransport<UIMessageOf<typeof desk>>;
});
