import { streamText } from 'ai';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { agent, execute, generate } from '../index.ts';
import { scriptedModel } from '../testing.ts';
import { fakeAnthropic, fakeOpenAI } from './fixtures/fake-providers.ts';
import { modes } from './fixtures/modes.ts';
import { eventStream } from './fixtures/wire-format.ts';

const start = { type: 'message_start', message: { id: 'msg', usage: { input_tokens: 100 } } };
const ping = { type: 'ping' };
const block = { type: 'content_block_start', index: 0, content_block: { type: 'text', text: '' } };
const delta = { type: 'content_block_delta', index: 0, delta: { type: 'text_delta', text: 'Hi' } };
const end = [
  { type: 'message_delta', delta: { stop_reason: 'end_turn' }, usage: { output_tokens: 1 } },
  { type: 'message_stop' },
];

/** Sends each event, and waits for each number of milliseconds. */
function slowStream(script: (object | number)[]): Response {
  const left = [...script];
  const body = new ReadableStream({
    async pull(controller) {
      for (let next = left.shift(); next !== undefined; next = left.shift()) {
        if (typeof next === 'number') await new Promise((resolve) => setTimeout(resolve, next));
        else return controller.enqueue(Buffer.from(`data: ${JSON.stringify(next)}\n\n`));
      }
      controller.close();
    },
  });
  return new Response(body, { headers: { 'content-type': 'text/event-stream' } });
}

function useFakeClock(): void {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  vi.setTimerTickMode('nextTimerAsync');
  onTestFinished(() => void vi.useRealTimers());
}

describe('a stream with no output', () => {
  // The price list loads on first use, which a fake clock would not wait for.
  beforeAll(() =>
    generate(agent({ name: 'Warm', model: scriptedModel(['ok']) }), 'Go').then(() => {}),
  );

  const first = { firstChunkMs: 1000 };
  const both = { firstChunkMs: 5000, chunkMs: 1000 };

  it.each([
    ['stalls once it has opened', first, [start, 2000, block, delta], true],
    ['stalls in an empty block', both, [start, block, 6000, delta], true],
    ['sends only pings at first', first, [start, 600, ping, 600, ping, block, delta], true],
    ['sends only pings later', both, [start, block, delta, 600, ping, 600, ping, delta], true],
    ['is slow to begin', both, [start, 3000, block, delta], false],
    ['is slow to fill its first block', both, [start, block, 3000, delta], false],
    ['has no limit on its first output', { chunkMs: 1000 }, [start, block, 3000, delta], false],
    ['keeps writing', both, [start, block, delta, 800, delta, 800, delta], false],
  ])('that %s is timed as in the SDK', async (_title, timeout, script, isLate) => {
    useFakeClock();
    const claude = () => fakeAnthropic(slowStream([...script, ...end])).model;

    const model = [claude(), scriptedModel(['From the fallback'])];
    const ours = await execute(agent({ name: 'A', model, timeout, maxRetries: 0 }), 'Go').text;
    const parts: string[] = [];
    const bare = streamText({ model: claude(), prompt: 'Go', timeout, onError() {} });
    for await (const { type } of bare.stream) parts.push(type);

    expect(ours === 'From the fallback').toBe(isLate);
    expect(parts.includes('finish')).toBe(!isLate);
  });

  it.each([
    ['thinks in private', first, [start, block, 2000, delta]],
    [
      'goes on with parts that hold no text',
      both,
      [start, block, delta, 800, { type: 'content_block_stop', index: 0 }, 800],
    ],
  ])('that %s is not timed out', async (_title, timeout, script) => {
    useFakeClock();
    const { model } = fakeAnthropic(slowStream([...script, ...end]));
    expect(await execute(agent({ name: 'A', model, timeout }), 'Go').text).toBe('Hi');
  });

  it('is cancelled if it opens after its time is up', async () => {
    const cancelled = Promise.withResolvers<void>();
    const opened = Promise.withResolvers<object>();
    const late = {
      specificationVersion: 'v4',
      provider: 'late',
      modelId: 'late',
      doStream: () => opened.promise,
    };
    const model = [late, scriptedModel(['From the fallback'])];

    const run = execute(
      agent({ name: 'A', model, timeout: { firstChunkMs: 1 }, maxRetries: 0 }),
      'Go',
    );
    expect(await run.text).toBe('From the fallback');
    opened.resolve({ stream: new ReadableStream({ cancel: () => cancelled.resolve() }) });
    await cancelled.promise;
  });
});

describe("Claude's notice that a reply has begun", () => {
  const empty = () => eventStream([start, ...end]);

  it('does not keep an empty reply from being retried, and then falling back', async () => {
    const claude = fakeAnthropic(empty(), empty());
    const model = [claude.model, fakeOpenAI({ text: '7' }).model];

    expect(await execute(agent({ name: 'A', model }), '3 + 4?').text).toBe('7');
    expect(claude.requests).toHaveLength(2);
  });

  it('is no message when the reply stays empty', async () => {
    const { model } = fakeAnthropic(empty(), empty());
    expect((await execute(agent({ name: 'A', model }), '3 + 4?').result).messages).toEqual([]);
  });

  it.each(modes)('is not sent back alone, under $mode', async ({ run }) => {
    const { model, requests } = fakeAnthropic({ text: '7' });
    const notice = {
      type: 'custom',
      kind: 'anthropic.message_start',
      providerOptions: { anthropic: { id: 'msg' } },
    };

    await run(agent({ name: 'A', model }), [
      { role: 'user', content: 'Hello' },
      { role: 'assistant', content: [notice] },
      { role: 'user', content: '3 + 4?' },
    ]);
    expect(requests[0]?.messages.map(({ role }) => role)).toEqual(['user']);
  });
});
