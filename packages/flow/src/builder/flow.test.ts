import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { gate, throwing } from '../fixtures/gate.ts';
import { fail, flow, stop } from '../index.ts';

const numbers = flow('numbers', { input: z.object({ n: z.number() }) });

describe('a flow', () => {
  it('adds the result of each step to the state, under its key', async () => {
    const result = await numbers
      .step('double', ({ n }) => n * 2)
      .step('text', async ({ n, double }) => `${n} ${double}`)
      .run({ n: 2 });

    expect(result).toMatchObject({
      status: 'completed',
      value: { n: 2, double: 4, text: '2 4' },
      executedSteps: ['double', 'text'],
      durationMs: expect.any(Number),
      costUsd: 0,
    });
  });

  it('stays as it is when steps are added to it or it runs twice at once', async () => {
    const base = numbers.step('same', async ({ n }) => n);
    base.step('other', throwing('never'));

    const results = await Promise.all([base.run({ n: 1 }), base.run({ n: 2 })]);
    expect(results.map(({ value }) => value)).toEqual([
      { n: 1, same: 1 },
      { n: 2, same: 2 },
    ]);
  });

  it('skips a step unless its condition holds, and keeps what it would have replaced', async () => {
    const maybe = numbers
      .step('big', () => true, { when: async ({ n }) => n > 9 })
      .step('n', () => 9, { when: ({ big }) => big, replace: true });

    expect(await maybe.run({ n: 1 })).toMatchObject({ executedSteps: [] });
    expect((await maybe.run({ n: 1 })).value).toStrictEqual({ n: 1 });
    expect((await maybe.run({ n: 10 })).value).toEqual({ n: 9, big: true });
  });

  it('keeps a change to the state from later steps and from the caller', async () => {
    const input = { list: [2, 1], seen: new Set([1]) };
    const { value } = await flow<typeof input>('mutating')
      .step('first', ({ list, seen }) => list.sort().length + seen.add(2).size)
      .step('second', ({ list, seen }) => [...list, seen.size])
      .run(input);

    expect(value).toEqual({ list: [2, 1], seen: new Set([1]), first: 4, second: [2, 1, 1] });
    expect(input.list).toEqual([2, 1]);
  });

  it('takes any text as a key', async () => {
    const { value } = await flow('a/b')
      .step('__proto__', () => ({ polluted: true }))
      .step('a/b c', (state) => Object.keys(state))
      .run();

    expect(Object.entries(value ?? {})).toEqual([
      ['__proto__', { polluted: true }],
      ['a/b c', ['__proto__']],
    ]);
  });

  it('ends early, as completed, at a stop', async () => {
    const result = await numbers
      .step('cached', () => stop('hit'))
      .step('rest', throwing('never'))
      .run({ n: 1 });

    expect(result).toMatchObject({ status: 'completed', executedSteps: ['cached'] });
    expect(result.value).toEqual({ n: 1, cached: 'hit' });
  });

  it('runs parallel branches at once, on the same state', async () => {
    const { opened, open } = gate();
    const result = await numbers
      .parallel({
        slow: async (state) => opened.then(() => Object.keys(state)),
        fast: ({ n }) => {
          open();
          return n;
        },
      })
      .run({ n: 1 });

    expect(result.value).toEqual({ n: 1, slow: ['n'], fast: 1 });
    expect(result.executedSteps).toEqual(['slow', 'fast']);
  });

  it('loops until a result is accepted, and keeps the last one at the limit', async () => {
    const counting = numbers.loop(
      'count',
      (_, previous: number | undefined) => (previous ?? 0) + 1,
      {
        until: (count, { n }) => count >= n,
        max: 3,
      },
    );

    expect((await counting.run({ n: 2 })).value?.count).toBe(2);
    expect((await counting.run({ n: 9 })).value?.count).toBe(3);
  });

  it('describes its steps without running them', () => {
    const described = flow('plan', { description: 'Plans.' })
      .step('a', throwing('never'), { meta: { owner: 'billing' } })
      .parallel({ b: throwing('never') })
      .map('c', throwing('never'), throwing('never'));

    expect(described).toMatchObject({ name: 'plan', description: 'Plans.' });
    expect(described.describe()).toEqual([
      { name: 'a', kind: 'step', meta: { owner: 'billing' } },
      { name: 'b', kind: 'parallel' },
      { name: 'c', kind: 'map' },
    ]);
  });
});

describe('a failure', () => {
  it('is expected if it was returned, and unexpected if it was thrown', async () => {
    const checking = numbers
      .step('half', ({ n }) => n / 2)
      .step('check', ({ n }) => (n > 0 ? fail({ code: 'positive' }) : throwing('boom')()));

    expect(await checking.run({ n: 2 })).toMatchObject({
      status: 'failed',
      executedSteps: ['half'],
      error: { failedStep: 'check', expected: true, cause: { code: 'positive' } },
    });
    expect((await checking.run({ n: 0 })).error).toMatchObject({
      expected: false,
      cause: new Error('boom'),
      state: { n: 0, half: 0 },
      failures: [{ failedStep: 'check' }],
    });
  });

  it.each([undefined, null, 'text', 0])('may be a thrown %s', async (thrown) => {
    const { error } = await flow('odd')
      .step('a', () => Promise.reject(thrown))
      .run();
    expect(error).toMatchObject({ failedStep: 'a', cause: thrown });
  });

  it('does not end a flow that collects them all', async () => {
    const { error, executedSteps } = await flow('checks', { mode: 'collect-all' })
      .step('a', () => fail('first'))
      .parallel({ b: () => 1, c: throwing('second') })
      .map(
        'd',
        () => [1, 2, 3],
        (n) => (n === 2 ? n : fail(n)),
      )
      .step('e', ({ b }) => b)
      .run();

    expect(error?.failures.map(({ failedStep, index }) => [failedStep, index])).toEqual([
      ['a', undefined],
      ['c', undefined],
      ['d', 0],
      ['d', 2],
    ]);
    expect(executedSteps).toEqual(['b', 'e']);
  });

  it('lists every issue of an invalid input by path, and runs nothing', async () => {
    const input = z.object({ name: z.string(), tags: z.array(z.string()) });
    const result = await flow('form', { input })
      .step('a', throwing('never'))
      .run({ tags: ['a', 1] } as never);

    expect(result).toMatchObject({ status: 'failed', executedSteps: [], costUsd: 0 });
    expect(result.error).toMatchObject({
      failedStep: 'input',
      cause: { name: 'InvalidInputError', issues: [{ path: ['name'] }, { path: ['tags', 1] }] },
    });
  });

  it.each([
    ['text', /must be an object/],
    [[1], /must be an object/],
    [{ client: () => {} }, /Cannot store input\.client.*context/],
  ])('explains the unusable input %j', async (input, message) => {
    const { error } = await flow('any').run(input);
    expect(String(error?.cause)).toMatch(message);
  });

  it('names the step whose result cannot be stored, with no store too', async () => {
    class Client {}
    const work = vi.fn(() => ({ client: new Client() }));
    const { error } = await flow('live')
      .step('connect', work, { retry: { attempts: 3 } })
      .run();

    expect(String(error?.cause)).toMatch(/UnstorableValueError.*state\.connect\.client.*Client/);
    expect(work).toHaveBeenCalledOnce();
  });
});

describe('misuse', () => {
  const one = (): number => 1;

  it.each([
    [() => flow(''), /needs a name/],
    [() => flow('a', { input: { n: z.number() } } as never), /input is not a schema/],
    [() => flow('a', { mode: 'all' } as never), /'fail-fast' or 'collect-all'/],
    [() => numbers.step(one as never, one), /needs a key first/],
    [() => numbers.step('a', {} as never), /a function or a flow/],
    [() => numbers.step('a', one).step('a' as never, one), /already has a step "a"/],
    [() => numbers.step('a', one, { timeout: 5 } as never), /Use timeoutMs/],
    [() => numbers.step('a', one, { retry: { attempts: 0 } }), /attempts must be a whole/],
    [() => numbers.step('a', one, { retry: { attempts: 2, backoff: 0 } }), /backoff must be/],
    [() => numbers.map('a', () => [], one, { concurrency: 0 }), /concurrency must be/],
    [() => numbers.parallel([one] as never), /For a list, use map/],
    [() => numbers.loop('a', one, { until: one } as never), /max must be/],
  ])('is refused when the flow is built (%#)', (build, message) => {
    expect(build).toThrow(message);
  });
});
