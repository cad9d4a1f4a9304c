import fc from 'fast-check';
import { expect, it } from 'vitest';
import { calls, failureOf, resultsIn, spyTool, systemOf } from '../fixtures/team.ts';
import { agent, generate } from '../index.ts';
import { scriptedModel } from '../testing.ts';

const id = fc.constantFrom('a', 'b', 'c');
const text = fc.record({ type: fc.constant('text'), text: fc.constantFrom('', ' ', 'Words') });
const reasoning = fc.constant({
  type: 'reasoning',
  text: 'Hm.',
  providerOptions: { scripted: { id: 1 } },
});
const call = fc.tuple(id, fc.boolean()).map(([toolCallId, providerExecuted]) => ({
  type: 'tool-call',
  toolCallId,
  toolName: 'look',
  input: {},
  providerExecuted,
}));
const result = id.map((toolCallId) => ({
  type: 'tool-result',
  toolCallId,
  toolName: 'look',
  output: { type: 'text', value: 'Seen' },
}));
const message = (role, ...parts) =>
  fc.array(fc.oneof(...parts), { maxLength: 4 }).map((content) => ({ role, content }));

it('makes a valid request of any well-formed history', async () => {
  const history = fc.array(
    fc.oneof(
      message('user', text),
      message('assistant', text, reasoning, call, result),
      message('tool', result),
    ),
    { maxLength: 8 },
  );

  await fc.assert(
    fc.asyncProperty(history, async (messages) => {
      const input = [
        { role: 'user', content: 'First' },
        ...messages,
        { role: 'user', content: 'Last' },
      ];
      const before = structuredClone(input);
      const model = scriptedModel([{ toolCalls: [{ toolName: 'look', toolCallId: 'a' }] }, 'ok']);

      expect(
        (await generate(agent({ name: 'A', model, tools: { look: spyTool() } }), input)).text,
      ).toBe('ok');
      expect(structuredClone(input)).toEqual(before);
    }),
    { seed: 1, numRuns: 400 },
  );
});

it('goes on from the messages of an aborted run, with what finished kept', async () => {
  const controller = new AbortController();
  const tools = {
    fast: spyTool(),
    hang: spyTool(() => new Promise(() => setImmediate(() => controller.abort()))),
  };
  const model = scriptedModel([calls('fast', 'hang'), 'ok']);
  const worker = agent({ name: 'A', model, tools });
  const { partial } = await failureOf(
    generate(worker, 'Go', undefined, { abortSignal: controller.signal }),
  );
  await generate(worker, [
    { role: 'user', content: 'Go' },
    ...partial.messages,
    { role: 'user', content: 'And?' },
  ]);

  expect(resultsIn(model.calls[1])).toEqual([
    ['fast', 'text', 'done'],
    ['hang', 'error-text', expect.stringMatching(/cancelled/i)],
  ]);
});

it("adds the input's system messages to the prompt", async () => {
  const model = scriptedModel(['ok']);
  const input = [
    { role: 'system', content: 'Be brief.' },
    { role: 'user', content: 'Go' },
  ];
  await generate(agent({ name: 'A', model, prompt: 'You help.' }), input);

  expect(systemOf(model.calls[0])).toBe('You help.\n\nBe brief.');
});

it.each([
  [undefined, /must be a string/],
  [{ role: 'user', content: 'Go' }, /must be a string/],
  ['  ', /empty/],
  [[], /empty/],
  [[null], /malformed message at index 0/],
  [[{ role: 'human', content: 'Go' }], /role "human"/],
  [[{ role: 'user', content: 7 }], /malformed message/],
  [[{ id: '1', role: 'user', parts: 'Go' }], /malformed UI message/],
])('refuses the input %j', async (input, message) => {
  const running = generate(agent({ name: 'A', model: scriptedModel([]) }), input);
  await expect(running).rejects.toMatchObject({
    name: 'InvalidInputError',
    message: expect.stringMatching(message),
  });
});
