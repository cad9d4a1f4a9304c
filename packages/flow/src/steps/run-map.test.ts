import { setImmediate } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { gate, throwing } from '../fixtures/gate.ts';
import { flow, stop } from '../index.ts';

const empty = flow('mapping');

function* naturals(log: unknown[] = []): Generator<number> {
  try {
    for (let n = 0; ; n++) yield log.push(n) - 1;
  } finally {
    log.push('closed');
  }
}

it('keeps order, and pulls no further than its concurrency', async () => {
  const ahead: number[] = [];
  let finished = 0;
  async function* source(): AsyncGenerator<number> {
    for (let n = 0; n < 9; n++) {
      ahead.push(n + 1 - finished);
      yield n;
    }
  }
  const slowFirst = async (n: number): Promise<number> => {
    for (let turn = n; turn < 9; turn++) await setImmediate();
    finished++;
    return n;
  };

  const { value } = await empty.map('all', source, slowFirst, { concurrency: 3 }).run();

  expect(value?.all).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8]);
  expect(Math.max(...ahead)).toBe(3);
});

it('takes no items, a set, and items that could not be stored', async () => {
  const { value } = await empty
    .map('none', () => [], throwing('never'))
    .map(
      'set',
      async () => new Set('ab'),
      (letter, { index }) => letter + index,
    )
    .map(
      'live',
      () => [() => 7],
      (call, { state }) => call() + state.set.length,
    )
    .run();

  expect(value).toEqual({ none: [], set: ['a0', 'b1'], live: [9] });
});

it('ends an endless source at a stop, and closes it', async () => {
  const log: unknown[] = [];
  const { value } = await empty
    .map(
      'found',
      () => naturals(log),
      (n) => (n === 2 ? stop(n) : n),
    )
    .run();

  expect(value).toEqual({ found: 2 });
  expect(log).toEqual([0, 1, 2, 'closed']);
});

it('starts no item after a failure, and lets those under way finish', async () => {
  const log: unknown[] = [];
  const finished: number[] = [];
  const work = async (n: number): Promise<void> => {
    if (n === 1) throw new Error('bad item');
    await setImmediate();
    finished.push(n);
  };

  const { error } = await empty.map('all', () => naturals(log), work, { concurrency: 2 }).run();

  expect(error).toMatchObject({ failedStep: 'all', index: 1, path: 'mapping/all/1' });
  expect([log, finished]).toEqual([[0, 1, 'closed'], [0]]);
});

it('does not wait for a silent source once an item has failed', async () => {
  const { opened, open } = gate();
  async function* source(): AsyncGenerator<number> {
    yield 1;
    await new Promise(open);
  }

  const { error } = await empty
    .map('all', source, () => opened.then(throwing('bad')), { concurrency: 2 })
    .run();
  expect(error?.failures).toMatchObject([{ cause: new Error('bad') }]);
});

it('retries and recovers each item on its own', async () => {
  const { value } = await empty
    .map(
      'all',
      () => [1, 2, 3],
      (n, { attempt }) => (attempt < n ? throwing('flaky')() : attempt),
      {
        retry: { attempts: 2 },
        recover: (_, n) => `gave up on ${n}`,
      },
    )
    .run();

  expect(value?.all).toEqual([1, 2, 'gave up on 3']);
});

it.each([
  [throwing('no list'), /no list/],
  [() => 'abc', /must be an array, an iterable or an async iterable, not string/],
  [() => undefined as never, /not undefined/],
])('fails the step whose source is unusable (%#)', async (source, message) => {
  const { error } = await empty.map('all', source, (item) => item).run();

  expect(error?.failedStep).toBe('all');
  expect(String(error?.cause)).toMatch(message);
});

it('can be timed out although its items never wait', async () => {
  const endless = empty.map(
    'all',
    () => naturals(),
    (n) => n,
  );
  await expect(endless.run({}, { budget: { ms: 10 } })).rejects.toMatchObject({
    name: 'BudgetExceededError',
  });
});
