import { APICallError, simulateReadableStream } from 'ai';
import { MockLanguageModelV4 } from 'ai/test';
import { expect, it } from 'vitest';
import { calls, collect, failureOf, spyTool } from '../fixtures/team.ts';
import { agent, execute, generate } from '../index.ts';
import { scriptedModel } from '../testing.ts';

const ending = {
  finishReason: { unified: 'stop', raw: 'stop' },
  usage: { inputTokens: { total: 100 }, outputTokens: { total: 10 } },
};
const doGenerate = async () => ({ content: [{ type: 'text', text: 'Hi' }], ...ending });
const doStream = async () => ({
  stream: simulateReadableStream({
    chunks: [
      { type: 'text-delta', id: '1', delta: 'H' },
      { type: 'text-delta', id: '1', delta: 'i' },
      { type: 'finish', ...ending },
    ],
  }),
});

it.each([
  new MockLanguageModelV4({ doGenerate }),
  { specificationVersion: 'v4', provider: 'own', modelId: 'own', supportedUrls: {}, doGenerate },
])('streams in one piece the reply of a model that cannot stream (%#)', async (model) => {
  const run = execute(agent({ name: 'A', model }), 'Go');

  expect(await collect(run.textStream)).toEqual(['Hi']);
  expect((await run.result).usage.totalTokens).toBe(110);
});

it('generates with a model that can only stream, and tells of its text once', async () => {
  const texts = [];
  const onEvent = (event) => event.type === 'text-delta' && texts.push(event.text);
  const model = new MockLanguageModelV4({ doStream });

  expect((await generate(agent({ name: 'A', model }), 'Go', {}, { onEvent })).text).toBe('Hi');
  expect(texts).toEqual(['Hi']);
});

it('lets a tool of a streamed run generate with a model that cannot stream', async () => {
  const child = agent({ name: 'B', model: new MockLanguageModelV4({ doGenerate }) });
  const tools = { look: spyTool(async () => (await generate(child, 'Look')).text) };
  const model = scriptedModel([calls('look'), 'Done']);

  const { steps } = await execute(agent({ name: 'A', model, tools }), 'Go').result;

  expect(steps[0].toolResults).toMatchObject([{ status: 'ok', output: 'Hi' }]);
});

it("does not take a server's refusal for a missing method", async () => {
  const refusal = new APICallError({ message: 'Not Implemented', url: '', requestBodyValues: {} });
  const model = new MockLanguageModelV4({ doGenerate, doStream: () => Promise.reject(refusal) });

  expect(await failureOf(execute(agent({ name: 'A', model }), 'Go').result)).toBe(refusal);
});
