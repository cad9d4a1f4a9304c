import { InMemoryContextStore } from '@retinue/store';
import {
  AbstractChat,
  createAgentUIStream,
  createAgentUIStreamResponse,
  DirectChatTransport,
  dynamicTool,
  lastAssistantMessageIsCompleteWithApprovalResponses,
  readUIMessageStream,
  smoothStream,
  ToolLoopAgent,
  tool,
} from 'ai';
import { expect, it, vi } from 'vitest';
import { z } from 'zod';
import { calls, collect, failureOf } from '../fixtures/team.ts';
import { agent, ask, execute, toSdkAgent } from '../index.ts';
import { scriptedModel } from '../testing.ts';

const inputSchema = z.object({});
const add = tool({ inputSchema, execute: () => 7 });
const script = () =>
  scriptedModel([
    { text: 'Adding.', ...calls('add') },
    { reasoning: 'Hm.', text: ['It is ', '7.'] },
  ]);
const asked = { id: 'u', role: 'user', parts: [{ type: 'text', text: 'Go' }] };

function chatWith(sdkAgent) {
  const state = {
    status: 'ready',
    messages: [],
    pushMessage: (message) => state.messages.push(structuredClone(message)),
    popMessage: () => state.messages.pop(),
    replaceMessage: (index, message) => state.messages.splice(index, 1, structuredClone(message)),
    snapshot: (thing) => structuredClone(thing),
  };
  return new (class extends AbstractChat {})({
    state,
    transport: new DirectChatTransport({ agent: sdkAgent }),
    sendAutomaticallyWhen: lastAssistantMessageIsCompleteWithApprovalResponses,
  });
}

it.each(['generate', 'stream'])("gives from %s what the SDK's own agent gives", async (method) => {
  const summaryOf = async (sdkAgent) => {
    const ended = [];
    const result = await sdkAgent[method]({
      prompt: 'Go',
      onStepEnd: ({ stepNumber, text }) => ended.push([stepNumber, text]),
      onEnd: ({ steps, totalUsage }) => ended.push([steps.length, totalUsage.totalTokens]),
    });
    const parts = method === 'stream' ? await collect(result.stream) : [];
    const keys = ['text', 'output', 'reasoningText', 'finishReason', 'stoppedBy', 'files'];

    return {
      ...Object.fromEntries(await Promise.all(keys.map(async (key) => [key, await result[key]]))),
      content: (await result.content).map(({ type }) => type).sort(),
      results: (await result.toolResults).map(({ toolName, input, output }) => [
        toolName,
        input,
        output,
      ]),
      roles: (await result.responseMessages).map(({ role }) => role),
      parts: parts.map(({ type }) => type).filter((type) => type !== 'tool-input-end'),
      ended,
    };
  };

  expect(
    await summaryOf(toSdkAgent(agent({ name: 'A', model: script(), tools: { add } }))),
  ).toEqual(await summaryOf(new ToolLoopAgent({ model: script(), tools: { add } })));
});

it("serves createAgentUIStreamResponse, with the call's options as the context", async () => {
  const model = script();
  const onEvent = vi.fn();
  const helper = agent({ name: 'A', model, tools: { add }, prompt: ({ name }) => `Help ${name}.` });
  const response = await createAgentUIStreamResponse({
    agent: toSdkAgent(helper, { onEvent }),
    uiMessages: [asked],
    options: { name: 'Ann' },
    experimental_transform: smoothStream({ delayInMs: null }),
  });

  expect(await response.text()).toContain('"delta":"It "');
  expect(model.calls[0].prompt[0].content).toContain('Help Ann.');
  expect(onEvent).toHaveBeenLastCalledWith(expect.objectContaining({ type: 'run-end' }));
});

it("takes approvals through DirectChatTransport, a delegate's too, and goes on to a next turn", async () => {
  const paid = vi.fn(() => 'paid');
  const pay = tool({ inputSchema, needsApproval: true, execute: paid });
  const inner = scriptedModel([calls('refund'), 'Refunded.']);
  const child = agent({ name: 'Child', model: inner, tools: { refund: pay } }).asTool();
  const model = scriptedModel([calls('pay', ['child', { input: 'Go' }]), 'Done.', 'Again.']);
  const lead = agent({ name: 'Lead', model, tools: { pay, child } });
  const chat = chatWith(toSdkAgent(lead, { store: new InMemoryContextStore() }));

  await chat.sendMessage({ text: 'Go' });
  for (const { approval } of chat.lastMessage.parts.filter((it) => it.approval))
    await chat.addToolApprovalResponse({ id: approval.id, approved: true });
  await vi.waitFor(() =>
    expect([chat.status, chat.lastMessage.parts.at(-1).text]).toEqual(['ready', 'Done.']),
  );

  expect(paid).toHaveBeenCalledTimes(2);
  expect(chat.lastMessage.parts.flatMap(({ output }) => output ?? [])).toEqual([
    'paid',
    'Refunded.',
    'paid',
  ]);
  await chat.sendMessage({ text: 'More' });
  expect([chat.error, chat.lastMessage.parts.at(-1).text]).toEqual([undefined, 'Again.']);
});

it.each([
  ['execute', 'the SDK'],
  ['the SDK', 'execute'],
  ['the SDK', 'the SDK'],
])(
  'makes the same parts as execute, and a history from %s goes on in %s',
  async (first, second) => {
    const store = new InMemoryContextStore();
    const model = scriptedModel([
      calls(['find', { id: 1 }], 'own'),
      calls('transfer_to_payer'),
      calls(['find', { name: 'Ann' }], 'remote', 'extra'),
      calls('pay'),
      'Paid.',
      'Again.',
    ]);
    const giving = (output, more) => tool({ inputSchema, execute: () => output, ...more });
    const payer = agent({
      name: 'Payer',
      model,
      tools: () => ({
        find: giving('by name', { inputSchema: z.object({ name: z.string() }) }),
        remote: dynamicTool({ inputSchema, execute: () => 'from afar' }),
        pay: giving('sent', { needsApproval: true }),
      }),
      use: [{ name: 'more', tools: { extra: giving('added') } }],
    });
    const find = giving('by id', { inputSchema: z.object({ id: z.number() }) });
    const own = giving('raw', { toModelOutput: () => ({ type: 'text', value: 'for the model' }) });
    const desk = agent({ name: 'Desk', model, tools: { find, own }, handoffs: [() => payer] });

    // Each request gets a new wrapper, as it would after a restart.
    const send = async (way, uiMessages) => {
      const stream =
        way === 'execute'
          ? execute(desk, uiMessages, {}, { store }).toUIMessageStream()
          : await createAgentUIStream({ agent: toSdkAgent(desk, { store }), uiMessages });
      const message = uiMessages.length === 2 ? structuredClone(uiMessages[1]) : undefined;
      const last = (await collect(readUIMessageStream({ message, stream }))).at(-1);
      return JSON.parse(JSON.stringify({ ...last, id: last.id || 'reply' }));
    };
    const toolsIn = ({ parts }) =>
      parts.flatMap(({ type, toolCallId }) => (toolCallId ? type : []));

    const paused = await send(first, [asked]);
    const waiting = paused.parts.find(({ approval }) => approval);
    waiting.state = 'approval-responded';
    waiting.approval.approved = true;
    const done = await send(second, [asked, paused]);
    await send(second, [asked, done, { ...asked, id: 'next' }]);

    expect(toolsIn(done)).toEqual([
      'tool-find',
      'tool-own',
      'tool-transfer_to_payer',
      'tool-find',
      'dynamic-tool',
      'tool-extra',
      'tool-pay',
    ]);
    const read = model.calls[5].prompt.flatMap(({ role, content }) =>
      role === 'tool' ? content : [],
    );
    expect(read.map(({ output }) => output.value)).toEqual([
      'by id',
      'for the model',
      expect.stringContaining('Payer'),
      'by name',
      'from afar',
      'added',
      'sent',
    ]);
  },
);

it('takes an approval in messages, and gives only the messages that are new', async () => {
  const pay = tool({ inputSchema, needsApproval: true, execute: () => 'paid' });
  const model = scriptedModel([calls('add', 'pay'), 'Done.']);
  const payer = toSdkAgent(agent({ name: 'A', model, tools: { add, pay } }), {
    store: new InMemoryContextStore(),
  });

  const first = await payer.generate({ prompt: 'Go' });
  const { approvalId, toolCall } = first.content.find(
    ({ type }) => type === 'tool-approval-request',
  );
  const answer = {
    role: 'tool',
    content: [{ type: 'tool-approval-response', approvalId, approved: true }],
  };
  const next = await payer.generate({
    messages: [{ role: 'user', content: 'Go' }, ...first.responseMessages, answer],
  });

  expect(next.steps).toHaveLength(1);
  expect(first.totalUsage.totalTokens).toBeGreaterThan(0);
  expect(next.totalUsage.totalTokens).toBe(next.steps[0].usage.totalTokens);
  expect(next.responseMessages).toMatchObject([
    { role: 'tool', content: [{ toolCallId: toolCall.toolCallId }] },
    { role: 'assistant', content: [{ text: 'Done.' }] },
  ]);
});

it('ends its stream with a failure, and stops at its timeout', async () => {
  const broke = new Error('broke');
  const failing = await toSdkAgent(agent({ name: 'A', model: scriptedModel([broke]) })).stream({
    prompt: 'Go',
  });
  expect((await collect(failing.stream)).at(-1)).toEqual({ type: 'error', error: broke });
  expect(await failureOf(failing.text)).toBe(broke);

  const silent = toSdkAgent(
    agent({ name: 'A', model: scriptedModel([() => new Promise(() => {})]) }),
  );
  await expect(silent.generate({ prompt: 'Go', timeout: 1 })).rejects.toThrow();
});

it('refuses by name what it cannot honour', async () => {
  const size = tool({ inputSchema, execute: () => ask({ message: 'Size?', schema: z.number() }) });
  const helper = agent({ name: 'A', model: scriptedModel([calls('size')]), tools: { size } });
  const sdkAgent = toSdkAgent(helper, { store: new InMemoryContextStore() });
  const call = (parameters) => sdkAgent.generate({ prompt: 'Go', ...parameters });

  await expect(call({ onStepStart() {} })).rejects.toThrow(/onStepStart.*onEvent/);
  await expect(call({ timeout: { stepMs: 5 } })).rejects.toThrow(/timeout.stepMs to the agent/);
  await expect(call({ messages: [] })).rejects.toThrow(/either prompt or messages/);
  await expect(call({})).rejects.toThrow(/called ask\(\)/);
  expect(() => toSdkAgent(helper, { runId: 'r' })).toThrow(/takes no runId/);
});
