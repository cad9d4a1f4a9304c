import { openai } from '@ai-sdk/openai';
import { InMemoryContextStore } from '@retinue/context';
import { type ModelMessage, tool, wrapLanguageModel } from 'ai';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { type AgentConfig, agent, generate, handoff } from '../index.ts';
import { add, callAdd } from './fixtures/add.ts';
import { agentOn } from './fixtures/agent-on.ts';
import { anthropicFormat } from './fixtures/anthropic-format.ts';
import { type FakeServer, fakeServer } from './fixtures/fake-server.ts';
import { openaiFormat } from './fixtures/openai-format.ts';
import { sampleFiles } from './fixtures/sample-files.ts';
import { type Body, errorResponse } from './fixtures/wire-format.ts';

// A fake server fails the test if it refuses a request, so each test also checks its rules.

const done = { text: 'Done.' };
const transfer = { calls: [{ name: 'transfer_to_second', input: {} }] };
const thought = { text: 'Let me think.', seal: 'sealed' };

const secondOn = (server: FakeServer, config: Partial<AgentConfig> = {}) =>
  agentOn(server, { name: 'Second', ...config });
const inChat = () => ({ store: new InMemoryContextStore(), chatId: 'chat' });
const lastSent = ({ requests }: FakeServer): string => JSON.stringify(requests.at(-1));

function claudeSays(content: Body[], fields: Body = {}): Response {
  return Response.json({ ...anthropicFormat.whole(done, 1), content, ...fields });
}

function gptSays(...output: Body[]): Response {
  return Response.json({ ...openaiFormat.whole(done, 1), output });
}

describe('text', () => {
  it('is well formed when a result is cut through an emoji', async () => {
    const server = fakeServer('anthropic', callAdd, done);
    const cut = tool({ inputSchema: z.object({}), execute: () => 'Sun 🌞'.slice(0, -1) });

    await generate(agentOn(server, { tools: { add: cut } }), 'Hi');

    expect(lastSent(server)).toContain('Sun \ufffd');
  });

  it('is well formed when prepareStep cuts a message that was sent before, in place', async () => {
    const server = fakeServer('anthropic', callAdd, done);
    const prepareStep = ({ messages, stepNumber }) => {
      if (stepNumber === 1) messages[0].content = 'Sun 🌞'.slice(0, -1);
    };

    await generate(agentOn(server, { prepareStep }), 'Sun 🌞');

    expect(lastSent(server)).toContain('Sun \ufffd');
  });

  it('keeps a part that is one space between cited passages', async () => {
    const parts = ['JST.', ' ', 'Opened in 2003'].map((text) => ({ type: 'text', text }));
    const server = fakeServer('anthropic', claudeSays(parts), done);
    const chat = inChat();

    const { text } = await generate(agentOn(server), 'When?', undefined, chat);
    await generate(agentOn(server), 'Thanks.', undefined, chat);

    expect(text).toBe('JST. Opened in 2003');
    expect(server.requests[1]?.messages[1].content.map((it: Body) => it.text).join('')).toBe(text);
  });
});

describe('Bedrock', () => {
  it('shows the results to an agent with no tools after a handoff', async () => {
    const server = fakeServer('bedrock-llama', callAdd, transfer, done);

    await generate(agentOn(server, { tools: { add }, handoffs: [secondOn(server)] }), '3 + 4?');

    expect(server.requests[2]?.toolConfig).toBeUndefined();
    expect(lastSent(server)).toContain('[add gave: 7]');
  });

  it('shows the results in a second try at an output', async () => {
    const server = fakeServer('bedrock-llama', callAdd, done, { text: '{"sum":7}' });
    const output = z.object({ sum: z.number() });
    const adder = agent({ name: 'Adder', model: server.model, tools: { add }, output });

    expect((await generate(adder, '3 + 4?')).output).toEqual({ sum: 7 });
    expect(lastSent(server)).toContain('[add gave: 7]');
  });

  it('gives Llama a text and a call in separate replies', async () => {
    const server = fakeServer('bedrock-llama', { text: 'Let me add.', ...callAdd }, done);

    await generate(agentOn(server, { tools: { add } }), '3 + 4?');

    expect(server.requests[1]?.messages[1].content).toEqual([{ text: 'Let me add.' }]);
  });
});

describe('Claude', () => {
  const use = { type: 'tool_use', id: 'toolu_1', name: 'add', input: { a: 3, b: 4 } };

  it('gets back a reply with a hosted MCP call unchanged', async () => {
    const content = [
      { type: 'thinking', thinking: 'Ask.', signature: 'sealed' },
      { type: 'mcp_tool_use', id: 'mcptoolu_1', name: 'echo', server_name: 'docs', input: {} },
      {
        type: 'mcp_tool_result',
        tool_use_id: 'mcptoolu_1',
        is_error: false,
        content: [{ type: 'text', text: 'Echo.' }],
      },
      use,
    ];
    // The first turn makes the server know the signature.
    const server = fakeServer(
      'anthropic',
      { reasoning: thought, ...done },
      claudeSays(content),
      done,
    );
    await generate(agentOn(server), 'Hi');

    await generate(agentOn(server, { tools: { add } }), '3 + 4?');

    expect(server.requests[2]?.messages[1].content).toEqual(content);
  });

  it('gets back the container and the caller of a call that its code made', async () => {
    const caller = { type: 'code_execution_20250825', tool_id: 'srvtoolu_1' };
    const container = { id: 'container_1', expires_at: '2030-01-01T00:00:00Z' };
    const server = fakeServer('anthropic', claudeSays([{ ...use, caller }], { container }), done);

    await generate(agentOn(server, { tools: { add } }), '3 + 4?');

    expect(server.requests[1]?.container).toBe('container_1');
    expect(server.requests[1]?.messages[1].content).toEqual([{ ...use, caller }]);
  });

  it("opens its turn with thinking after another model's text", async () => {
    const first = fakeServer('groq', { text: 'One moment.', ...transfer });
    const second = fakeServer('anthropic-thinking', { reasoning: thought, ...callAdd }, done);
    const next = handoff(secondOn(second, { tools: { add } }), { filter: withoutCalls });

    await generate(agentOn(first, { handoffs: [next] }), '3 + 4?');

    expect(second.requests[1]?.messages.at(-2).content[0].type).toBe('thinking');
  });
});

describe('OpenAI', () => {
  it('is not sent an image that it drew as text, with `store: false`', async () => {
    const image = sampleFiles.png.data;
    const server = fakeServer('openai-stateless', { image, ...done }, done);
    const artist = agentOn(server, { tools: server.tools });
    const chat = inChat();

    await generate(artist, 'Draw.', undefined, chat);
    await generate(artist, 'Thanks.', undefined, chat);

    expect(lastSent(server)).toContain('[a file, left out]');
    expect(lastSent(server)).not.toContain(image);
  });

  it('is not sent the ids of items that it did not store', async () => {
    const stateless = fakeServer('openai-stateless', { reasoning: thought, text: 'Seven.' });
    const stored = fakeServer('openai', done);
    const chat = inChat();

    await generate(agentOn(stateless), '3 + 4?', undefined, chat);
    await generate(agentOn(stored), 'Thanks.', undefined, chat);

    expect(lastSent(stored)).toContain('Seven.');
    expect(lastSent(stored)).not.toContain('item_reference');
  });

  it('is told of a stored search in words when its reasoning cannot be sent', async () => {
    const search = { query: 'tides', url: 'https://tides.test/' };
    const stored = fakeServer('openai', { reasoning: { text: 'Look.' }, search, ...done });
    const stateless = fakeServer('openai-stateless', done);
    const { tools } = stored;
    const chat = inChat();

    await generate(agentOn(stored, { tools }), 'When?', undefined, chat);
    await generate(agentOn(stateless, { tools }), 'Thanks.', undefined, chat);

    expect(lastSent(stateless)).toContain(search.url);
  });

  it('gets back the caller of a call that its program made', async () => {
    const caller = { type: 'program', caller_id: 'call_program' };
    const call = { id: 'fc_1', call_id: 'call_1', name: 'add', arguments: '{"a":3,"b":4}' };
    const reply = gptSays({ type: 'function_call', status: 'completed', ...call, caller });
    const server = fakeServer('openai', reply, done);

    await generate(agentOn(server, { tools: { add } }), '3 + 4?');

    expect(server.requests[1]?.input.slice(-2)).toMatchObject([
      { type: 'function_call', caller },
      { type: 'function_call_output', caller },
    ]);
  });

  it('gets a shell result for a cancelled call of its shell tool', async () => {
    const call = { id: 'sh_1', call_id: 'call_1', action: { commands: ['ls'] } };
    const reply = gptSays({ type: 'shell_call', status: 'completed', ...call });
    const server = fakeServer('openai-stateless', reply, done);
    const shell = openai.tools.shell({
      needsApproval: true,
      execute: async () => ({ output: [] }),
    });
    const operator = agentOn(server, { tools: { shell } });
    const chat = inChat();

    await generate(operator, 'List the files.', undefined, chat);
    await generate(operator, 'Never mind.', undefined, chat);

    expect(server.requests[1]?.input.at(-2)).toMatchObject({
      type: 'shell_call_output',
      call_id: 'call_1',
      output: [{ outcome: { type: 'exit', exit_code: 1 } }],
    });
  });
});

describe('Azure', () => {
  it("keeps the options under `openai` when an output's schema is not strict", async () => {
    const { model, requests } = fakeServer('azure-east', { text: '{}' });
    const output = z.object({ note: z.string().optional() });
    const providerOptions = { openai: { store: false } };

    await generate(agent({ name: 'Noter', model, output, providerOptions }), 'Hi');

    expect(requests[0]).toMatchObject({ store: false, text: { format: { strict: false } } });
  });

  it("does not send one resource's item ids to another", async () => {
    const down = errorResponse(500, { message: 'Down' });
    const east = fakeServer('azure-east', { reasoning: thought, text: 'Wait.', ...callAdd }, down);
    const west = fakeServer('azure-west', done);

    await generate(agentOn(east, { model: [east.model, west.model], tools: { add } }), '3 + 4?');

    expect(lastSent(east)).toContain('rs_1');
    expect(lastSent(west)).not.toMatch(/rs_1|msg_1/);
    expect(lastSent(west)).toContain('Wait.');
  });
});

describe('the order of messages', () => {
  it("suits Mistral after another provider's run has failed on a result", async () => {
    const first = fakeServer('openai', callAdd, errorResponse(401, { message: 'Revoked' }));
    const second = fakeServer('mistral', done);
    const chat = inChat();

    const failing = generate(agentOn(first, { tools: { add } }), '3 + 4?', undefined, chat);
    await expect(failing).rejects.toThrow('Revoked');
    await generate(agentOn(second, { tools: { add } }), 'Hello?', undefined, chat);

    expect(second.requests[0]?.messages.slice(-3)).toMatchObject([
      { role: 'tool', tool_call_id: expect.stringMatching(/^[a-z\d]{9}$/i) },
      { role: 'assistant' },
      { role: 'user' },
    ]);
  });

  it("ends on a user's turn after a filter has dropped the calls", async () => {
    const server = fakeServer('anthropic-4.6', { text: 'One moment.', ...transfer }, done);
    const handoffs = [handoff(secondOn(server), { filter: withoutCalls })];

    await generate(agentOn(server, { handoffs }), 'Hi');

    expect(server.requests[1]?.messages.slice(-2)).toMatchObject([
      { role: 'assistant', content: [{ text: 'One moment.' }] },
      { role: 'user' },
    ]);
  });
});

it('Gemini gets back a search that it ran as it wrote it', async () => {
  const search = { query: 'tides', url: 'https://tides.test/' };
  const server = fakeServer('google', { reasoning: thought, search, ...callAdd }, done);

  await generate(agentOn(server, { tools: { add, ...server.tools } }), 'When?');

  expect(lastSent(server)).toContain('"toolResponse"');
});

it('a wrapped OpenAI-compatible model sees the schema of an output', async () => {
  const server = fakeServer('compatible', { text: '{"tide":7}' });
  const model = wrapLanguageModel({ model: server.model, middleware: [] });

  await generate(agent({ name: 'Reader', model, output: z.object({ tide: z.number() }) }), 'Hi');

  expect(JSON.stringify(server.requests[0]?.messages)).toContain('tide');
});

function withoutCalls(messages: ModelMessage[]): ModelMessage[] {
  return messages.flatMap((message): ModelMessage[] => {
    if (message.role === 'tool') return [];
    if (message.role !== 'assistant' || typeof message.content === 'string') return [message];
    return [{ ...message, content: message.content.filter(({ type }) => type !== 'tool-call') }];
  });
}
