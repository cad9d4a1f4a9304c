import { afterEach, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { calls, collect, failureOf, spyTool } from '../fixtures/team.ts';
import { agent, execute, generate } from '../index.ts';
import { scriptedModel } from '../testing.ts';

const noSecrets = (value) =>
  JSON.stringify(value).includes('secret') ? { block: 'A leak' } : undefined;

afterEach(() => vi.useRealTimers());

it('calls no model and says nothing when a slow input guardrail blocks', async () => {
  vi.useFakeTimers();
  const slow = () => new Promise((resolve) => setTimeout(resolve, 100, { block: 'Off topic' }));
  const [model, events] = [scriptedModel([calls('act')]), []];
  const guarded = agent({
    name: 'A',
    model,
    tools: { act: spyTool() },
    guardrails: { input: [slow] },
  });
  const failure = failureOf(
    execute(guarded, 'Go', undefined, { onEvent: ({ type }) => events.push(type) }).result,
  );
  await vi.advanceTimersByTimeAsync(100);

  expect(await failure).toMatchObject({
    name: 'GuardrailError',
    stage: 'input',
    reason: 'Off topic',
  });
  expect(model.calls).toHaveLength(0);
  expect(events).toEqual(['run-start', 'run-end']);
});

it('shows an input guardrail the same text whatever form the input has', async () => {
  const guardrail = vi.fn();
  const guarded = agent({
    name: 'A',
    model: scriptedModel(() => 'ok'),
    guardrails: { input: [guardrail] },
  });
  const parts = [{ type: 'text', text: 'Hello' }];
  for (const input of [
    'Hello',
    [{ role: 'user', content: parts }],
    [{ id: '1', role: 'user', parts }],
  ]) {
    await generate(guarded, input, 'context');
  }

  expect(guardrail.mock.calls).toEqual(Array(3).fill(['Hello', 'context']));
});

it('lets no reader see text that an output guardrail blocks', async () => {
  const [model, events] = [scriptedModel([{ reasoning: 'secret', text: ['The ', 'secret'] }]), []];
  const guarded = agent({ name: 'A', model, guardrails: { output: [noSecrets] } });
  const run = execute(guarded, 'Go', undefined, { onEvent: (event) => events.push(event) });
  const error = await failureOf(collect(run.textStream));

  expect(error).toMatchObject({ name: 'GuardrailError', stage: 'output' });
  expect(
    JSON.stringify([events, error.partial, await collect(run.toUIMessageStream())]),
  ).not.toContain('secret');
});

it('releases the text once the output has passed', async () => {
  const guardrail = vi.fn();
  const model = scriptedModel([{ text: ['{"n"', ':1}'] }]);
  const run = execute(
    agent({
      name: 'A',
      model,
      output: z.object({ n: z.number() }),
      guardrails: { output: [guardrail] },
    }),
    'Go',
  );

  expect(await collect(run.textStream)).toEqual(['{"n":1}']);
  expect(guardrail).toHaveBeenCalledWith({ n: 1 }, undefined);
});

it("ends the whole run at a delegate's block, and aborts its siblings", async () => {
  const child = agent({
    name: 'Child',
    model: scriptedModel(['secret']),
    guardrails: { output: [noSecrets] },
  });
  const hang = spyTool(() => new Promise(() => {}));
  const model = scriptedModel([calls('hang', ['child', { input: 'Tell' }])]);
  const running = generate(
    agent({ name: 'A', model, tools: { hang, child: child.asTool() } }),
    'Go',
  );

  await expect(running).rejects.toMatchObject({ name: 'GuardrailError', agent: 'Child' });
  expect(hang.execute.mock.calls[0][1].abortSignal.aborted).toBe(true);
});

it('guards the target of a handoff, and blocks when a guardrail itself fails', async () => {
  const b = agent({
    name: 'B',
    model: scriptedModel([]),
    guardrails: { input: [() => Promise.reject(new Error('offline'))] },
  });
  const running = generate(
    agent({ name: 'A', model: scriptedModel([calls('transfer_to_b')]), handoffs: [b] }),
    'Go',
  );

  await expect(running).rejects.toMatchObject({
    name: 'GuardrailError',
    agent: 'B',
    cause: { message: 'offline' },
  });
});

it.each([
  [false, 'Hi'],
  [null, 'Hi'],
  ['', 'GuardrailError'],
  [true, 'GuardrailError'],
])('a verdict of { block: %j } gives %s', async (block, outcome) => {
  const guardrails = { input: [() => ({ block })] };
  const run = generate(agent({ name: 'A', model: scriptedModel(['Hi']), guardrails }), 'Go');

  expect(
    await run.then(
      ({ text }) => text,
      ({ name }) => name,
    ),
  ).toBe(outcome);
});
