import { generateText, isStepCount } from 'ai';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { calls, failureOf, resultsIn, runners, spyTool, systemOf } from '../fixtures/team.ts';
import { agent, generate } from '../index.ts';
import { scriptedModel } from '../testing.ts';

const delegate = (name) => calls([name, { input: 'A task' }]);

function threeLevels({
  childEnd = 'Child done.',
  grandchildSteps = ['Grandchild done.'],
  tools = {},
} = {}) {
  const models = {
    root: scriptedModel([delegate('child'), 'Root done.']),
    child: scriptedModel([delegate('grandchild'), childEnd]),
    grandchild: scriptedModel(grandchildSteps),
  };
  const grandchild = agent({ name: 'Grandchild', model: models.grandchild, tools });
  const child = agent({
    name: 'Child',
    model: models.child,
    tools: { grandchild: grandchild.asTool() },
  });
  return {
    models,
    root: agent({ name: 'Root', model: models.root, tools: { child: child.asTool() } }),
  };
}

describe.each(runners)('%s', (_name, run) => {
  it.each([
    ['succeeds', 'Child done.'],
    ['then fails', { text: 'Child was', finishReason: 'length' }],
  ])('bills the whole tree by agent when the child %s', async (_how, childEnd) => {
    const result = await run(threeLevels({ childEnd }).root, 'Go');

    expect(result.usage).toMatchObject({ inputTokens: 500, outputTokens: 50 });
    expect(result.usageByAgent).toMatchObject({
      Root: { inputTokens: 200 },
      Child: { inputTokens: 200 },
      Grandchild: { inputTokens: 100 },
    });
    expect(JSON.stringify(result.messages)).not.toContain('Grandchild');
  });

  it("passes an abort to a grandchild's tool, and does not wait for it", async () => {
    const controller = new AbortController();
    const wait = spyTool(() => new Promise(() => setImmediate(() => controller.abort())));
    const { root, models } = threeLevels({ grandchildSteps: [calls('wait')], tools: { wait } });
    const error = await failureOf(run(root, 'Go', undefined, { abortSignal: controller.signal }));

    expect(error).toMatchObject({ name: 'AbortError', cause: controller.signal.reason });
    expect(error.partial.usage.inputTokens).toBe(300);
    expect(wait.execute.mock.calls[0][1].abortSignal.aborted).toBe(true);
    expect(Object.values(models).map((model) => model.calls.length)).toEqual([1, 1, 1]);
  });

  it("shows the parent a tool error when a child's stream breaks", async () => {
    const { root, models } = threeLevels({
      childEnd: { text: '', error: new Error('upstream broke') },
    });
    await run(root, 'Go');

    expect(resultsIn(models.root.calls[1])).toEqual([['child', 'error-text', 'upstream broke']]);
  });

  it('joins a generate inside any tool to the tree, with its context and events', async () => {
    const inner = scriptedModel(() => 'Inner.');
    const helper = agent({ name: 'Helper', model: inner, prompt: (context) => `For ${context}` });
    const fanOut = spyTool(async () => {
      const results = await Promise.all(['a', 'a', 'b'].map((input) => generate(helper, input)));
      return results.map(({ usage }) => usage.inputTokens);
    });
    const [model, events] = [scriptedModel([calls('fanOut'), 'ok']), []];
    const onEvent = (event) => events.push(event);
    const result = await run(agent({ name: 'A', model, tools: { fanOut } }), 'Go', 'Acme', {
      onEvent,
    });

    expect(result.usageByAgent.Helper.inputTokens).toBe(300);
    expect(resultsIn(model.calls[1])[0][2]).toEqual([100, 100, 100]);
    expect(systemOf(inner.calls[0])).toBe('For Acme');

    const paths = events
      .filter(({ type, agent }) => type === 'run-start' && agent === 'Helper')
      .map(({ path }) => path);
    expect(new Set(paths).size).toBe(3);
    expect(paths.every((path) => path.startsWith('A/1/0:fanOut/Helper'))).toBe(true);
  });
});

it('calls no model if the signal has fired already', async () => {
  const { root, models } = threeLevels();
  const running = generate(root, 'Go', undefined, { abortSignal: AbortSignal.abort() });

  await expect(running).rejects.toMatchObject({ name: 'AbortError' });
  expect(models.root.calls).toHaveLength(0);
});

it('gives a delegate its input alone, and the caller its output or what is extracted', async () => {
  const inner = scriptedModel(() => ({ output: { summary: 'Low risk' } }));
  const risk = agent({
    name: 'Risk',
    model: inner,
    handoffDescription: 'Rates risk',
    output: z.object({ summary: z.string() }),
  });
  const tools = {
    whole: risk.asTool(),
    brief: risk.asTool({
      toolDescription: 'In brief',
      outputExtractor: ({ output }) => output.summary,
    }),
  };
  const model = scriptedModel([
    calls(['whole', { input: 'Acme' }], ['brief', { input: 'Acme' }]),
    'ok',
  ]);
  await generate(agent({ name: 'A', model, tools }), 'A private question');

  expect(model.calls[0].tools.map(({ description }) => description)).toEqual([
    'Rates risk',
    'In brief',
  ]);
  expect(inner.calls[0].prompt).toMatchObject([{ role: 'user', content: [{ text: 'Acme' }] }]);
  expect(resultsIn(model.calls[1]).map(([, , value]) => value)).toEqual([
    { summary: 'Low risk' },
    'Low risk',
  ]);
});

it('works in a plain generateText, as a tool and as a transfer', async () => {
  const inner = scriptedModel(({ prompt }) => `Heard: ${prompt[0].content[0].text}`);
  const expert = agent({ name: 'Expert', model: inner });
  const model = scriptedModel([calls(['expert', { input: 'a task' }], 'transfer_to_expert'), 'ok']);
  const tools = { expert: expert.asTool(), ...expert.toTool() };
  await generateText({ model, tools, prompt: 'the conversation', stopWhen: isStepCount(2) });

  expect(resultsIn(model.calls[1]).map(([, , value]) => value)).toEqual([
    'Heard: a task',
    'Heard: the conversation',
  ]);
});

it('stops an agent that delegates to itself without end', async () => {
  const model = scriptedModel(() => calls('deeper'));
  const deeper = spyTool(() => generate(recursive, 'Again').catch(() => 'hidden'));
  const recursive = agent({ name: 'R', model, tools: { deeper } });

  await expect(generate(recursive, 'Go')).rejects.toMatchObject({
    name: 'MaxDepthError',
    maxDepth: 32,
  });
  expect(model.calls).toHaveLength(33);
});

it("collects a team's tools, through cycles, without losing one to a clash", () => {
  const [model, shared] = [scriptedModel([]), spyTool()];
  const c = agent({ name: 'C', model, tools: { search: spyTool() }, handoffs: [() => a] });
  const b = agent({ name: 'B', model, tools: { shared }, handoffs: [c] });
  const a = agent({ name: 'A', model, tools: { shared, search: spyTool() }, handoffs: [b] });
  const names = (options) => Object.keys(a.toToolset(options));
  const tools = ['shared', 'search', 'search_2'];

  expect(names()).toEqual([...tools, 'transfer_to_a', 'transfer_to_b', 'transfer_to_c']);
  expect(names({ includeTransferTool: false })).toEqual([...tools, 'transfer_to_a']);
  expect(names({ includeHandoffs: false })).toEqual([...tools, 'transfer_to_b', 'transfer_to_c']);
});
