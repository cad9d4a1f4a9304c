import { generateText, registerTelemetry, wrapLanguageModel } from 'ai';
import { afterEach, expect, it, vi } from 'vitest';
import { adder, calls, resultsIn, spyTool } from '../fixtures/team.ts';
import { agent, generate } from '../index.ts';
import { scriptedModel } from '../testing.ts';

afterEach(() => {
  globalThis.AI_SDK_TELEMETRY_INTEGRATIONS = undefined;
  globalThis.AI_SDK_LOG_WARNINGS = undefined;
});

const call = { type: 'tool-call', toolCallId: 'a', toolName: 'add', input: { a: 1, b: 2 } };
const cached = { anthropic: { cacheControl: { type: 'ephemeral' } } };
const history = (output) => [
  { role: 'user', content: 'Go', providerOptions: cached },
  {
    role: 'assistant',
    content: [{ type: 'text', text: 'Adding.', providerOptions: cached }, call],
  },
  { role: 'tool', content: [{ type: 'tool-result', toolCallId: 'a', toolName: 'add', output }] },
  { role: 'assistant', content: 'Three.' },
  { role: 'user', content: [{ type: 'text', text: 'Again' }] },
];

it.each([
  ['JSON', history({ type: 'json', value: 3 })],
  ['text content', history({ type: 'content', value: [{ type: 'text', text: '3' }] })],
  [
    'a file',
    [
      {
        role: 'user',
        content: [{ type: 'file', data: 'data:image/png;base64,iVBORw0KGgo=', mediaType: 'image' }],
      },
    ],
  ],
])('sends a model what generateText would, for a history with %s', async (_what, messages) => {
  const model = scriptedModel(() => 'ok');
  const shared = {
    model,
    tools: { add: { ...adder(), description: 'Adds', strict: true } },
    temperature: 0,
    providerOptions: cached,
  };
  await generateText({ ...shared, instructions: 'You add.', messages });
  await generate(agent({ ...shared, name: 'A', prompt: 'You add.' }), messages);

  const [theirs, ours] = model.calls.map(({ abortSignal, headers, ...request }) => request);
  expect(ours).toEqual(theirs);
});

it('is not changed by middleware that edits a request in place', async () => {
  const transformParams = async ({ params }) => {
    params.prompt.at(-1).content[0].providerOptions = cached;
    return params;
  };
  const model = wrapLanguageModel({
    model: scriptedModel([calls('look'), 'ok']),
    middleware: { transformParams },
  });
  const { messages } = await generate(
    agent({ name: 'A', model, tools: { look: spyTool() } }),
    'Go',
  );

  expect(JSON.stringify(messages)).not.toContain('cacheControl');
});

it("tells the SDK's telemetry integrations of each request, with content off", async () => {
  const onStart = vi.fn();
  registerTelemetry({ onStart });
  const model = scriptedModel([calls(['add', { a: 1, b: 2 }]), 'Three.']);

  expect((await generate(agent({ name: 'A', model, tools: { add: adder() } }), 'Go')).text).toBe(
    'Three.',
  );
  expect(onStart.mock.calls).toMatchObject(
    Array(2).fill([{ functionId: 'A', recordInputs: false }]),
  );
});

it("passes a provider's warnings to the SDK's logger", async () => {
  const warnings = [{ type: 'unsupported', feature: 'topK' }];
  const wrapGenerate = async ({ doGenerate }) => ({ ...(await doGenerate()), warnings });
  globalThis.AI_SDK_LOG_WARNINGS = vi.fn();
  await generate(
    agent({
      name: 'A',
      model: wrapLanguageModel({ model: scriptedModel(['ok']), middleware: { wrapGenerate } }),
    }),
    'Go',
  );

  expect(globalThis.AI_SDK_LOG_WARNINGS.mock.calls).toEqual([
    [{ warnings, provider: 'scripted', model: 'scripted' }],
  ]);
});

it('gives no tool an input with a key that would reach a prototype', async () => {
  const look = spyTool();
  const model = scriptedModel([calls(['look', '{"a":{"__proto__":{"admin":true}}}']), 'ok']);
  await generate(agent({ name: 'A', model, tools: { look } }), 'Go');

  expect(look.execute).not.toHaveBeenCalled();
  expect(resultsIn(model.calls[1])[0][1]).toBe('error-text');
});
