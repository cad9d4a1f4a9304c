import { afterEach, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { throwing } from '../fixtures/gate.ts';
import { fail, flow, type StepRun } from '../index.ts';

const empty = flow('options');
afterEach(() => void vi.useRealTimers());

it.each([
  [undefined, [0, 100, 200, 300]],
  ['linear', [0, 100, 300, 600]],
  ['exponential', [0, 100, 300, 700]],
  [3, [0, 100, 400, 1300]],
] as const)('spaces its tries by the backoff %s', async (backoff, expected) => {
  vi.useFakeTimers({ now: 0 });
  const times: number[] = [];
  const onRetry = vi.fn();
  const retry = { attempts: 4, delayMs: 100, backoff, onRetry };

  const running = empty.step('a', () => Promise.reject(times.push(Date.now())), { retry }).run();
  await vi.runAllTimersAsync();

  expect((await running).error?.cause).toBe(4);
  expect(times).toEqual(expected);
  expect(onRetry.mock.calls).toEqual([
    [1, 1],
    [2, 2],
    [3, 3],
  ]);
});

it('times each try out, fires its signal and gives the next the same key', async () => {
  vi.useFakeTimers();
  const runs: StepRun[] = [];
  const work = (_: unknown, run: StepRun): unknown =>
    runs.push(run) < 3 ? new Promise(() => {}) : 'done';

  const running = empty.step('a', work, { timeoutMs: 50, retry: { attempts: 3 } }).run();
  await vi.runAllTimersAsync();

  expect((await running).value).toEqual({ a: 'done' });
  expect(runs.map(({ abortSignal }) => abortSignal.reason?.name)).toEqual([
    'TimeoutError',
    'TimeoutError',
    undefined,
  ]);
  expect(new Set(runs.map(({ idempotencyKey }) => idempotencyKey)).size).toBe(1);
});

it('does not retry an expected failure', async () => {
  const work = vi.fn(() => fail('no stock'));
  const { error } = await empty.step('a', work, { retry: { attempts: 3 } }).run();

  expect(error?.cause).toBe('no stock');
  expect(work).toHaveBeenCalledOnce();
});

it('recovers after the last try, and fails with what recover fails with', async () => {
  const work = vi.fn(throwing('down'));
  const { error } = await empty
    .step('a', work, { retry: { attempts: 2 }, recover: (cause) => String(cause) })
    .step('b', work, { recover: (_, { a }) => fail(a) })
    .run();

  expect(work).toHaveBeenCalledTimes(3);
  expect(error).toMatchObject({ failedStep: 'b', expected: true, cause: 'Error: down' });
});

it('retries an invalid output, and keeps what the schema makes of a valid one', async () => {
  const output = z.object({ at: z.iso.date().transform((text) => new Date(text)) });
  const dated = (attempts: number) =>
    empty
      .step('a', (_, { attempt }) => ({ at: attempt > 1 ? '2020-01-02' : 'soon' }), {
        output,
        retry: { attempts },
      })
      .run();

  expect((await dated(2)).value).toEqual({ a: { at: new Date('2020-01-02') } });
  expect((await dated(1)).error?.cause).toMatchObject({
    name: 'InvalidStepOutputError',
    issues: [{ path: ['at'] }],
  });
});

it('rejects on an abort, without a retry, a recovery or a wait for the step', async () => {
  const controller = new AbortController();
  const recover = vi.fn();
  const work = vi.fn(() => new Promise(() => controller.abort()));

  const running = empty
    .step('a', work, { retry: { attempts: 3 }, recover })
    .run({}, { abortSignal: controller.signal });

  await expect(running).rejects.toMatchObject({ name: 'AbortError' });
  expect([work.mock.calls.length, recover.mock.calls.length]).toEqual([1, 0]);
});

it('fails the step whose condition throws', async () => {
  const { error } = await empty.step('a', () => 1, { when: throwing('unsure') }).run();
  expect(error).toMatchObject({ failedStep: 'a', cause: new Error('unsure') });
});
