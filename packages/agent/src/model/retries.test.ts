import { APICallError } from 'ai';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { collect, failureOf } from '../fixtures/team.ts';
import { agent, execute, generate } from '../index.ts';
import { scriptedModel } from '../testing.ts';

const httpError = (statusCode, responseHeaders) =>
  new APICallError({
    message: `HTTP ${statusCode}`,
    statusCode,
    responseHeaders,
    url: '',
    requestBodyValues: {},
  });

beforeEach(async () => {
  // The price list loads on first use, which a fake clock would not wait for.
  await generate(agent({ name: 'Warm', model: scriptedModel(['ok']) }), 'Go');
  vi.useFakeTimers();
});
afterEach(() => vi.useRealTimers());

it('answers from the second model when the first fails half-way through its stream', async () => {
  const first = scriptedModel([{ text: ['Half ', 'of'], error: new Error('broke') }]);
  const events = [];
  const run = execute(
    agent({ name: 'A', model: [first, scriptedModel(['Whole.'])] }),
    'Go',
    undefined,
    {
      onEvent: (event) => events.push(event.text ?? event.type),
    },
  );

  expect(await run.result).toMatchObject({ text: 'Whole.', estimated: true });
  expect(JSON.stringify((await run.result).messages)).not.toContain('Half');
  expect(events.filter((it) => !/^(run|model)-/.test(it))).toEqual([
    'Half ',
    'of',
    'discard',
    'Whole.',
  ]);
  expect(await collect(run.textStream)).toEqual(['Whole.']);
});

it('retries twice with backoff, then turns to the next model', async () => {
  const [first, second] = [scriptedModel(() => httpError(503)), scriptedModel(['ok'])];
  const running = generate(agent({ name: 'A', model: [first, second] }), 'Go');

  await vi.advanceTimersByTimeAsync(300);
  expect(first.calls).toHaveLength(1);
  await vi.advanceTimersByTimeAsync(1200);
  expect((await running).text).toBe('ok');
  expect(first.calls).toHaveLength(3);
});

it('waits as long as Retry-After says', async () => {
  const model = scriptedModel([httpError(429, { 'retry-after': '90' }), 'ok']);
  const running = generate(agent({ name: 'A', model }), 'Go');

  await vi.advanceTimersByTimeAsync(89_999);
  expect(model.calls).toHaveLength(1);
  await vi.advanceTimersByTimeAsync(1);
  expect((await running).text).toBe('ok');
});

it('stops waiting when the run is aborted', async () => {
  const controller = new AbortController();
  const model = scriptedModel([httpError(429, { 'retry-after': '90' })]);
  const failure = failureOf(
    generate(agent({ name: 'A', model }), 'Go', undefined, { abortSignal: controller.signal }),
  );
  await vi.advanceTimersByTimeAsync(10);
  controller.abort();

  expect((await failure).name).toBe('AbortError');
  expect(vi.getTimerCount()).toBe(0);
});

it("throws the provider's own error, unretried, when a retry cannot help", async () => {
  const refused = httpError(401);
  const error = await failureOf(
    generate(agent({ name: 'A', model: scriptedModel([refused]) }), 'Go'),
  );

  expect(error).toBe(refused);
  expect(error.partial.messages).toEqual([]);
});

it.each([1000, { firstChunkMs: 1000 }])(
  'falls back from a model that passes the timeout %j',
  async (timeout) => {
    const model = [scriptedModel(() => new Promise(() => {})), scriptedModel(['ok'])];
    const run = execute(agent({ name: 'A', model, timeout, maxRetries: 0 }), 'Go');
    await vi.advanceTimersByTimeAsync(1000);

    expect(await run.text).toBe('ok');
  },
);
