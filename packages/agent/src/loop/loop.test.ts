import { hint, TomlRenderer } from '@retinue/context';
import { jsonSchema, tool } from 'ai';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import {
  adder,
  calls,
  failureOf,
  resultsIn,
  runners,
  spyTool,
  systemOf,
} from '../fixtures/team.ts';
import { agent, instructions, RetinueError } from '../index.ts';
import { scriptedModel } from '../testing.ts';

describe.each(runners)('%s', (_name, run) => {
  it('runs tools until the model answers, and reports what happened', async () => {
    const model = scriptedModel([calls(['add', { a: 3, b: 4 }]), 'Seven.']);
    const prompt = instructions({ purpose: 'You add.', routine: ['Call add', 'Answer'] });
    const result = await run(
      agent({ name: 'Adder', model, prompt, tools: { add: adder() } }),
      '3 + 4?',
    );

    expect(result).toMatchObject({
      status: 'completed',
      text: 'Seven.',
      agent: 'Adder',
      pending: [],
    });
    expect(result.output).toBeUndefined();
    expect(result.usage).toMatchObject({ inputTokens: 200, outputTokens: 20, totalTokens: 220 });
    expect(result.messages.map(({ role }) => role)).toEqual(['assistant', 'tool', 'assistant']);
    expect(result.steps[0].toolResults).toMatchObject([
      { toolName: 'add', status: 'ok', output: 7 },
    ]);
    expect(systemOf(model.calls[0])).toBe(
      'You add.\n\nFollow this routine:\n1. Call add\n2. Answer',
    );
  });

  it('relaxes a required tool choice after one call', async () => {
    const search = spyTool();
    const model = scriptedModel(({ toolChoice }) =>
      toolChoice.type === 'required' ? calls('search') : 'Found.',
    );
    const result = await run(
      agent({ name: 'A', model, tools: { search }, toolChoice: 'required' }),
      'Go',
    );

    expect(result.text).toBe('Found.');
    expect(search.execute).toHaveBeenCalledOnce();
    expect(model.calls).toHaveLength(2);
  });

  it('holds a named tool choice until that tool is called with valid input', async () => {
    const model = scriptedModel([
      calls('other'),
      calls(['add', { a: 'x' }]),
      calls(['add', { a: 1, b: 1 }]),
      'Two.',
    ]);
    const toolChoice = { type: 'tool', toolName: 'add' };
    await run(
      agent({ name: 'A', model, tools: { add: adder(), other: spyTool() }, toolChoice }),
      'Go',
    );

    expect(model.calls.map((call) => call.toolChoice.type)).toEqual([
      'tool',
      'tool',
      'tool',
      'auto',
    ]);
  });

  it('reminds a model that ignores a forced choice, and gives up after two reminders', async () => {
    const config = { name: 'A', tools: { search: spyTool() }, toolChoice: 'required' };
    const reminded = await run(
      agent({ ...config, model: scriptedModel(['Guess.', calls('search'), 'Fact.']) }),
      'Go',
    );
    expect(JSON.stringify(reminded.messages)).not.toContain('Guess');

    const model = scriptedModel(['a', 'b', 'c']);
    await expect(run(agent({ ...config, model }), 'Go')).rejects.toMatchObject({
      name: 'ToolChoiceError',
    });
  });

  it('runs no tool under toolChoice none', async () => {
    const wipe = spyTool();
    const model = scriptedModel([calls('wipe'), 'Fine.']);
    await run(agent({ name: 'A', model, tools: { wipe }, toolChoice: 'none' }), 'Go');

    expect(wipe.execute).not.toHaveBeenCalled();
    expect(model.calls[1].toolChoice).toEqual({ type: 'none' });
  });

  it('lets the model read of a tool that throws, gets invalid input or does not exist', async () => {
    const broken = spyTool(() => Promise.reject(new Error('disk full')));
    const step = calls(
      'broken',
      ['add', { a: 1 }],
      ['add', '{"a":'],
      ['add', '[1]'],
      'no such.tool',
      'toString',
    );
    const model = scriptedModel([step, 'Sorry.']);
    await run(agent({ name: 'A', model, tools: { broken, add: adder() } }), 'Go');

    expect(resultsIn(model.calls[1])).toEqual([
      ['broken', 'error-text', 'disk full'],
      ['add', 'error-text', expect.stringMatching(/Invalid input.*b: /)],
      ['add', 'error-text', expect.stringContaining('not a valid JSON object')],
      ['add', 'error-text', expect.stringContaining('not a valid JSON object')],
      ['no_such_tool', 'error-text', expect.stringContaining('broken, add')],
      ['toString', 'error-text', expect.stringContaining('no tool')],
    ]);
  });

  it('gives a tool the context under both names, and its input transformed once', async () => {
    const seen = [];
    const double = tool({
      inputSchema: z.object({ n: z.number().transform((n) => n * 2) }),
      execute: (input, options) => seen.push({ input, ...options }),
    });
    const model = scriptedModel([calls(['double', { n: 2 }]), 'ok']);
    const context = { db: new Map() };
    const result = await run(agent({ name: 'A', model, tools: { double } }), 'Go', context);

    expect(seen).toMatchObject([{ input: { n: 4 }, messages: [{ role: 'user', content: 'Go' }] }]);
    expect(seen[0].context).toBe(context);
    expect(seen[0].experimental_context).toBe(context);
    expect(result.messages[0].content[0].input).toEqual({ n: 2 });
  });

  it('calls a prompt function before each model call', async () => {
    const model = scriptedModel([calls('count'), 'ok']);
    const count = spyTool((_input, { context }) => context.count++);
    const prompt = async (context) => [`Count: ${context.count}`, { name: 'hint', data: 'a < b' }];
    await run(agent({ name: 'A', model, prompt, tools: { count } }), 'Go', { count: 0 });

    expect(model.calls.map(systemOf)).toEqual(
      [0, 1].map((n) => `Count: ${n}\n\n<hint>a &lt; b</hint>`),
    );
  });

  it("writes a prompt's fragments with the agent's renderer", async () => {
    const model = scriptedModel(['ok']);
    const prompt = ['Be brief.', hint('Use CTEs.')];
    await run(agent({ name: 'A', model, prompt, renderer: new TomlRenderer() }), 'Go');

    expect(systemOf(model.calls[0])).toBe('Be brief.\n\nhint = "Use CTEs."');
  });

  it('sends any value as JSON, honours toModelOutput, and takes the last yield of a generator', async () => {
    const loop = {};
    loop.self = loop;
    const tools = {
      rich: spyTool(() => ({
        at: new Date(0),
        big: 7n,
        tags: new Set(['a']),
        map: new Map([['k', 1]]),
      })),
      nothing: spyTool(() => undefined),
      cyclic: spyTool(() => loop),
      shaped: {
        ...spyTool(() => 3),
        toModelOutput: ({ output }) => ({ type: 'text', value: `${output} rows` }),
      },
      staged: spyTool(async function* () {
        yield 'half';
        yield 'whole';
      }),
    };
    const model = scriptedModel([calls(...Object.keys(tools)), 'ok']);
    await run(agent({ name: 'A', model, tools }), 'Go');

    expect(resultsIn(model.calls[1])).toEqual([
      ['rich', 'json', { at: '1970-01-01T00:00:00.000Z', big: '7', tags: ['a'], map: { k: 1 } }],
      ['nothing', 'json', null],
      ['cyclic', 'error-text', expect.stringContaining('The tool ran')],
      ['shaped', 'text', '3 rows'],
      ['staged', 'text', 'whole'],
    ]);
  });

  it('keeps calls apart when a provider repeats their ids', async () => {
    const echo = tool({ inputSchema: jsonSchema({ type: 'object' }), execute: ({ n }) => n });
    const call = (n) => ({ toolName: 'echo', toolCallId: 'call_0', input: { n } });
    const model = scriptedModel([
      { toolCalls: [call(1), call(2)] },
      { toolCalls: [call(3)] },
      'ok',
    ]);
    await run(agent({ name: 'A', model, tools: { echo } }), 'Go');

    expect(resultsIn(model.calls[2]).map(([, , value]) => value)).toEqual([1, 2, 3]);
  });

  it('never takes a cut-off reply for an answer, nor runs its tools', async () => {
    const wipe = spyTool();
    const model = scriptedModel([{ text: 'It was', ...calls('wipe'), finishReason: 'length' }]);
    const error = await failureOf(run(agent({ name: 'A', model, tools: { wipe } }), 'Go'));

    expect(error).toBeInstanceOf(RetinueError);
    expect(error).toMatchObject({
      name: 'IncompleteReplyError',
      finishReason: 'length',
      text: 'It was',
    });
    expect(error.partial).toMatchObject({ messages: [], usage: { totalTokens: 110 } });
    expect(wipe.execute).not.toHaveBeenCalled();
  });

  it('stops after 25 steps unless told otherwise', async () => {
    const model = scriptedModel(() => calls('again'));
    const error = await failureOf(
      run(agent({ name: 'A', model, tools: { again: spyTool() } }), 'Go'),
    );

    expect(error).toMatchObject({ name: 'MaxStepsError', maxSteps: 25 });
    expect(error.partial.messages).toHaveLength(50);
  });

  it('serves concurrent runs of one agent without mixing them', async () => {
    const model = scriptedModel(({ prompt }) =>
      prompt.length === 1 ? calls('who') : resultsIn({ prompt })[0][2],
    );
    const who = spyTool(async (_input, { context }) => context);
    const shared = agent({ name: 'A', model, tools: { who }, toolChoice: 'required' });
    const names = Array.from({ length: 30 }, (_, index) => `user ${index}`);

    const results = await Promise.all(names.map((name) => run(shared, 'Who?', name)));
    expect(results.map(({ text }) => text)).toEqual(names);
  });
});
