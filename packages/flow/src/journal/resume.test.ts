import { agent, ask, generate, type Pending } from '@retinue/agent';
import { scriptedModel } from '@retinue/agent/testing';
import { InMemoryContextStore } from '@retinue/store';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { throwing } from '../fixtures/gate.ts';
import { fail, flow, stop } from '../index.ts';

const empty = flow('durable');
const runId = 'run';
let store: InMemoryContextStore;

beforeEach(() => {
  store = new InMemoryContextStore();
});

const confirm = (): Promise<boolean> => ask({ message: 'Go on?', schema: z.boolean() });
const answering = (value: unknown, pending: Pending[] = []): Record<string, unknown> =>
  Object.fromEntries(pending.map(({ id }) => [id, value]));

describe('a resume', () => {
  it('sees each result as the live run did', async () => {
    const rich = {
      at: new Date(5),
      bytes: new Uint8Array([1, 2]),
      map: new Map([[1n, new Set([undefined])]]),
      odd: [Number.NaN, -0, undefined, '\ud800\0'],
    };
    const seen: unknown[] = [];
    const typed = empty
      .step('one', () => rich)
      .map(
        'many',
        () => [rich, undefined],
        (item) => item,
      )
      .step('check', (state) => (seen.push(state) === 1 ? fail('later') : true));

    await typed.run({}, { store, runId });
    expect(await store.getRun(runId)).toMatchObject({ status: 'failed' });
    await typed.resume(runId, { store });
    await typed.run();

    expect(seen).toStrictEqual(Array(3).fill({ one: rich, many: [rich, undefined] }));
  });

  it("gives a completed run's result without calling any of its code", async () => {
    const code = vi.fn(() => [1]);
    const done = empty
      .step('skipped', code, { when: () => !code() })
      .map('many', code, code)
      .loop('rounds', code, { until: code, max: 2 })
      .step('end', () => stop(code()))
      .step('never', code);

    const { value, executedSteps } = await done.run({}, { store, runId });
    code.mockClear();

    expect(await done.resume(runId, { store, onStep: code })).toMatchObject({
      value,
      executedSteps,
    });
    expect(code).not.toHaveBeenCalled();
  });

  it('repeats only the branch, the item and the round that failed', async () => {
    const log: string[] = [];
    const once = (name: string, isFlaky: boolean): string => {
      const isFirst = !log.includes(name);
      log.push(name);
      return isFlaky && isFirst ? throwing(name)() : name;
    };
    const flaky = empty
      .parallel({ a: () => once('a', true), b: () => once('b', false) })
      .map(
        'items',
        () => ['c', 'd', 'e'],
        (name) => once(name, name === 'd'),
      )
      .loop('rounds', (_, __, { index }) => once(`r${index}`, index === 1), {
        until: () => false,
        max: 3,
      });

    let result = await flaky.run({}, { store, runId });
    for (let turn = 0; turn < 3; turn++) result = await flaky.resume(runId, { store });

    expect(log.join(' ')).toBe('a b a c d d e r0 r1 r1 r2');
    expect(result.value).toEqual({ a: 'a', b: 'b', items: ['c', 'd', 'e'], rounds: 'r2' });
  });

  it("keeps the model calls of a failed step's last try, while each retry asks anew", async () => {
    const model = scriptedModel(['one', 'two', 'three']);
    const writer = agent({ name: 'Writer', model, prompt: 'Write.' });
    const seen: string[] = [];
    const picky = empty.step(
      'text',
      async () => {
        const { text } = await generate(writer, 'Go.');
        seen.push(text);
        return text === 'three' ? text : throwing('not good')();
      },
      { retry: { attempts: 2 } },
    );

    await picky.run({}, { store, runId });
    const { usage, value } = await picky.resume(runId, { store });

    expect(seen).toEqual(['one', 'two', 'two', 'three']);
    expect([value?.text, usage.totalTokens]).toEqual(['three', 330]);
  });

  it('goes on with the try that paused, and gets no extra ones', async () => {
    const tries: number[] = [];
    const asking = empty.step(
      'a',
      async (_, { attempt }) => {
        if (tries.push(attempt) > 1 && attempt === 2) await confirm();
        throw new Error('down');
      },
      { retry: { attempts: 3 } },
    );

    const { pending } = await asking.run({}, { store, runId });
    await asking.resume(runId, { store, answers: answering(true, pending) });

    expect(tries).toEqual([1, 2, 2, 3]);
  });
});

describe('a pause', () => {
  it('lets the other items finish, in nested flows too, and lists every question', async () => {
    const inner = flow<{ n: number }>('inner').step('ok', ({ n }) => n === 1 || confirm());
    const outer = empty.map('all', () => [{ n: 0 }, { n: 1 }, { n: 2 }], inner);

    const { pending } = await outer.run({}, { store, runId });
    expect(pending).toMatchObject([{ kind: 'question' }, { kind: 'question' }]);

    await expect(
      outer.resume(runId, { store, answers: answering('yes', pending) }),
    ).rejects.toMatchObject({ name: 'InvalidAnswerError' });
    const { value } = await outer.resume(runId, { store, answers: answering(false, pending) });
    expect(value?.all.map(({ ok }) => ok)).toEqual([false, true, false]);
  });

  it.each([true, false])(
    'holds a step until a person decides (%s), under any policy',
    async (approved) => {
      const pay = vi.fn(() => 'paid');
      const paying = empty.step('sum', () => 5).step('pay', pay);

      const { pending } = await paying.run(
        {},
        { store, runId, policy: ({ name }) => (name === 'pay' ? 'ask' : 'allow') },
      );
      expect(pending).toMatchObject([{ kind: 'approval', toolName: 'pay', input: { sum: 5 } }]);
      expect(await paying.resume(runId, { store })).toMatchObject({ pending });

      const { status } = await paying.resume(runId, {
        store,
        answers: answering({ approved }, pending),
      });
      expect([status, pay.mock.calls.length]).toEqual(approved ? ['completed', 1] : ['failed', 0]);
    },
  );

  it('gives way to a failure beside it', async () => {
    const result = await empty.parallel({ a: confirm, b: throwing('boom') }).run({}, { store });
    expect(result.error?.failedStep).toBe('b');
  });

  it('is a clear error without a store', async () => {
    await expect(empty.step('a', confirm).run()).rejects.toThrow(/only if it has a store/);
  });
});

describe('a changed flow', () => {
  const never = throwing('must not run');
  const first = empty.step('a', () => 1);

  it.each([
    ['renamed', empty.step('z', never).step('b', never)],
    ['removed', first],
    ['inserted', first.step('z', never).step('b', never)],
    ['moved', empty.step('b', never).step('a', never)],
    ['made a map', first.map('b', never, never)],
  ])('is refused if a step was %s, and the run stays paused', async (_, changed) => {
    await first.step('b', confirm).run({}, { store, runId });

    await expect(changed.resume(runId, { store })).rejects.toMatchObject({
      name: 'JournalMismatchError',
    });
    expect(await store.getRun(runId)).toMatchObject({ status: 'paused' });
  });

  it('may have mended code and further steps', async () => {
    await first.step('b', never).run({}, { store, runId });
    const { value } = await first
      .step('b', () => 2)
      .step('c', () => 3)
      .resume(runId, { store });

    expect(value).toEqual({ a: 1, b: 2, c: 3 });
  });

  it.each([[['b', 'a']], [['a', 'c']], [['a']]])(
    'is refused if its unfinished map now has %j',
    async (items) => {
      const over = (list: string[]) =>
        empty.map(
          'all',
          () => list,
          (item) => item === 'a' || confirm(),
        );
      const { pending } = await over(['a', 'b']).run({}, { store, runId });

      await expect(
        over(items).resume(runId, { store, answers: answering(true, pending) }),
      ).rejects.toMatchObject({ name: 'JournalMismatchError' });
    },
  );
});

it('forks a run from a step or an item, and leaves the original as it was', async () => {
  let calls = 0;
  const counting = empty
    .step('a', () => ++calls)
    .map(
      'b',
      () => [0, 1],
      () => ++calls,
    );
  await counting.run({}, { store, runId });

  expect((await counting.fork(runId, { store, from: 'b' })).value).toEqual({ a: 1, b: [4, 5] });
  expect((await counting.fork(runId, { store, from: 'durable/b/1' })).value).toEqual({
    a: 1,
    b: [2, 6],
  });
  expect((await counting.resume(runId, { store })).value).toEqual({ a: 1, b: [2, 3] });
});
