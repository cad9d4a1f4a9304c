import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { agent, execute } from '../index.ts';
import { add, callAdd } from './fixtures/add.ts';
import { fakeAnthropic, fakeGroq, fakeOpenAI } from './fixtures/fake-providers.ts';
import { modes } from './fixtures/modes.ts';
import { errorResponse, eventStream } from './fixtures/wire-format.ts';

const settings = { name: 'Adder', prompt: 'Add.', tools: { add } };

/** Waits for `work` on a fake clock, so that backoff takes no real time. */
async function withoutWaiting<T>(work: () => Promise<T>): Promise<T> {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'], now: 0 });
  vi.setTimerTickMode('nextTimerAsync');
  onTestFinished(() => void vi.useRealTimers());
  return work();
}

function toolUseFailed(): Response {
  return errorResponse(400, {
    message: 'Failed to call a function.',
    code: 'tool_use_failed',
    failed_generation: '<function=add>{"a": 3,',
  });
}

function cutStream(): Response {
  return eventStream([{ choices: [{ index: 0, delta: { content: 'The sum is' } }] }]);
}

describe.each(modes)('under $mode', ({ run }) => {
  it("recovers from Groq's tool_use_failed", async () => {
    const { model, requests } = fakeGroq(toolUseFailed(), callAdd, { text: '7' });

    const result = await withoutWaiting(() => run(agent({ ...settings, model }), '3 + 4?'));

    expect(result.text).toBe('7');
    expect(requests[2]?.messages.at(-1)).toMatchObject({ role: 'tool', content: '7' });
  });

  it("throws Groq's tool_use_failed if it keeps coming", async () => {
    const { model } = fakeGroq(toolUseFailed(), toolUseFailed(), toolUseFailed());

    await expect(
      withoutWaiting(() => run(agent({ ...settings, model }), '3 + 4?')),
    ).rejects.toMatchObject({
      name: 'AI_APICallError',
      statusCode: 400,
      partial: { messages: [] },
    });
  });

  it.each([
    [{ 'retry-after': '17' }, 17_000],
    [{ 'retry-after': '90' }, 90_000],
    [{ 'retry-after': new Date(30_000).toUTCString() }, 30_000],
    [{ 'retry-after-ms': '12500', 'retry-after': '60' }, 12_500],
  ])('waits as long as %j asks, then sends the same request', async (headers, ms) => {
    const { model, requests } = fakeOpenAI(
      errorResponse(429, { message: 'Slow down' }, headers),
      () => ({ text: String(Date.now()) }),
    );

    const { text } = await withoutWaiting(() => run(agent({ ...settings, model }), 'Time?'));

    expect(Number(text)).toBeGreaterThanOrEqual(ms);
    expect(Number(text)).toBeLessThan(ms * 1.5);
    expect(requests[1]).toEqual(requests[0]);
  });

  it('goes straight to the next model when the quota is spent', async () => {
    const spent = fakeOpenAI(
      errorResponse(429, {
        message: 'No credit',
        type: 'insufficient_quota',
        code: 'insufficient_quota',
      }),
    );
    const model = [spent.model, fakeGroq({ text: '7' }).model];

    expect((await run(agent({ ...settings, model }), '3 + 4?')).text).toBe('7');
    expect(spent.requests).toHaveLength(1);
  });
});

describe('a stream that fails part-way', () => {
  it('is tried again when Groq cuts it, and its text is dropped', async () => {
    const { model, requests } = fakeGroq(cutStream(), { text: '7' });

    const result = await withoutWaiting(
      async () => (await execute(agent({ ...settings, model }), '3 + 4?')).result,
    );

    expect(result.text).toBe('7');
    expect(JSON.stringify(result.messages)).not.toContain('The sum is');
    expect(requests[1]).toEqual(requests[0]);
  });

  it('is never a success when Groq cuts it every time', async () => {
    const { model } = fakeGroq(cutStream(), cutStream(), cutStream());

    const result = withoutWaiting(
      async () => (await execute(agent({ ...settings, model }), '3 + 4?')).result,
    );

    await expect(result).rejects.toMatchObject({
      name: 'IncompleteReplyError',
      finishReason: 'interrupted',
      text: 'The sum is',
    });
  });

  it('is tried again when Anthropic reports an overload inside it', async () => {
    const overloaded = eventStream([
      { type: 'message_start', message: { id: 'msg', usage: { input_tokens: 100 } } },
      { type: 'content_block_start', index: 0, content_block: { type: 'text', text: '' } },
      { type: 'content_block_delta', index: 0, delta: { type: 'text_delta', text: 'The sum is' } },
      { type: 'error', error: { type: 'overloaded_error', message: 'Overloaded' } },
    ]);
    const { model } = fakeAnthropic(overloaded, { text: '7' });

    const result = await withoutWaiting(
      async () => (await execute(agent({ ...settings, model }), '3 + 4?')).result,
    );

    expect(result.text).toBe('7');
  });
});
