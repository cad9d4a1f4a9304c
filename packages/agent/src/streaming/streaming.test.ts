import { readUIMessageStream } from 'ai';
import { expect, it, vi } from 'vitest';
import { z } from 'zod';
import { calls, collect, failureOf, spyTool } from '../fixtures/team.ts';
import { agent, execute, generate } from '../index.ts';
import { scriptedModel } from '../testing.ts';

function team() {
  const child = agent({ name: 'Child', model: scriptedModel(['Private.']) });
  const editor = agent({
    name: 'Editor',
    model: scriptedModel([{ reasoning: 'Hm.', text: ['Fi', 'nal.'] }]),
  });
  const leaky = spyTool(() => Promise.reject(new Error('password is hunter2')));
  const model = scriptedModel([
    { text: 'Asking. ', ...calls(['child', { input: 'Look' }], 'leaky') },
    calls('transfer_to_editor'),
  ]);
  return agent({
    name: 'Lead',
    model,
    tools: { child: child.asTool(), leaky },
    handoffs: [editor],
  });
}

const lastMessage = async (stream) =>
  (await collect(readUIMessageStream({ stream, terminateOnError: true }))).at(-1);

it('streams the text of whoever holds the conversation, to early and late readers alike', async () => {
  const run = await execute(team(), 'Go');
  const early = collect(run.textStream);

  expect(await run.text).toBe('Final.');
  expect(await early).toEqual(['Asking. ', 'Fi', 'nal.']);
  expect(await new Response(run.textStream.pipeThrough(new TextEncoderStream())).text()).toBe(
    'Asking. Final.',
  );
  expect((await run.result).runId).toBe(run.runId);
});

it('tells of the whole tree, each event with its agent and path', async () => {
  const events = await collect(execute(team(), 'Go').events);

  expect(events.every(({ agent, path }) => agent && path.startsWith('Lead'))).toBe(true);
  expect(
    events.filter(({ agent }) => agent === 'Child').map(({ type, depth }) => `${type} ${depth}`),
  ).toEqual(
    ['run-start', 'model-start', 'text-delta', 'model-end', 'run-end'].map((type) => `${type} 1`),
  );
  expect(events).toContainEqual(
    expect.objectContaining({ type: 'handoff', agent: 'Lead', to: 'Editor' }),
  );
  expect(events.at(-1)).toMatchObject({
    type: 'run-end',
    status: 'completed',
    usage: { inputTokens: 400 },
  });
});

it('runs on when a reader leaves, and when an observer throws', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const run = execute(team(), 'Go', undefined, { onEvent: () => Promise.reject(new Error('bug')) });
  for await (const _text of run.textStream) break;

  expect(await run.text).toBe('Final.');
  expect(warn).toHaveBeenCalledOnce();
  warn.mockRestore();
});

it('brings a failure to every reader, and to no one who does not read', async () => {
  const broke = new Error('broke');
  const failing = agent({ name: 'A', model: scriptedModel(() => broke) });
  const unread = execute(failing, 'Go');
  void [unread.text, unread.output, unread.textStream];

  const run = execute(failing, 'Go');
  const readers = [
    run.result,
    run.text,
    run.output,
    ...[run.textStream, run.events, run.partialOutputStream].map(collect),
  ];
  expect(await Promise.all(readers.map(failureOf))).toEqual(Array(6).fill(broke));
  await new Promise(setImmediate);
});

it('streams a growing output, ending with the checked one, and not on every delta', async () => {
  const whole = { items: Array.from({ length: 500 }, (_, index) => `item ${index}`) };
  const model = scriptedModel([{ text: [...JSON.stringify(whole)] }]);
  const output = z.object({ items: z.array(z.string()), total: z.number().default(0) });
  const partials = await collect(
    execute(agent({ name: 'A', model, output }), 'Go').partialOutputStream,
  );

  expect(partials.at(-1)).toEqual({ ...whole, total: 0 });
  expect(partials).toContainEqual({ items: ['item 0'] });
  expect(partials.length).toBeLessThan(200);
});

it("makes a UI message that the SDK's client reads, and that can come back as input", async () => {
  const message = await lastMessage(execute(team(), 'Go').toUIMessageStream());
  const parts = message.parts.filter(({ type }) => type !== 'step-start');

  expect(parts).toMatchObject([
    { type: 'text', text: 'Asking. ' },
    { type: 'tool-child', state: 'output-available', output: 'Private.' },
    { type: 'tool-leaky', state: 'output-error' },
    {
      type: 'data-agent',
      data: { agent: 'Child', status: 'completed', toolCallId: parts[1].toolCallId },
    },
    { type: 'tool-transfer_to_editor' },
    { type: 'data-handoff', data: { from: 'Lead', to: 'Editor' } },
    { type: 'reasoning', text: 'Hm.' },
    { type: 'text', text: 'Final.', state: 'done' },
  ]);
  expect(JSON.stringify(message)).not.toContain('hunter2');

  const said = (text) => ({ id: text, role: 'user', parts: [{ type: 'text', text }] });
  const model = scriptedModel(['ok']);
  await generate(agent({ name: 'A', model }), [said('Go'), message, said('More')]);
  expect(JSON.stringify(model.calls[0].prompt)).toContain('Private.');
});

it('takes the text of a failed attempt back out of the UI message', async () => {
  const model = [
    scriptedModel([{ text: 'Half', error: new Error('broke') }]),
    scriptedModel(['Whole.']),
  ];
  const { parts } = await lastMessage(
    execute(agent({ name: 'A', model }), 'Go').toUIMessageStream(),
  );

  expect(parts).toMatchObject([{ type: 'step-start' }, { type: 'text', text: 'Whole.' }]);
});

it('masks a failure in the HTTP response unless told how to word it', async () => {
  const run = execute(
    agent({ name: 'A', model: scriptedModel([new Error('internal detail')]) }),
    'Go',
  );
  const response = run.toUIMessageStreamResponse({ headers: { 'x-run': run.runId } });
  const body = await response.text();

  expect(response.headers.get('content-type')).toBe('text/event-stream');
  expect(response.headers.get('x-run')).toBe(run.runId);
  expect(body).toContain('"type":"error"');
  expect(body).not.toContain('internal detail');
  expect(
    await run.toUIMessageStreamResponse({ onError: ({ message }) => message }).text(),
  ).toContain('internal detail');
});

it('lets a run be destructured, its functions too', async () => {
  const { toUIMessageStreamResponse } = execute(
    agent({ name: 'A', model: scriptedModel(['Hi']) }),
    'Go',
  );

  expect(await toUIMessageStreamResponse().text()).toContain('"delta":"Hi"');
});
