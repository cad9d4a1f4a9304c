import type { Policy } from '@retinue/runtime';
import type { ContextStore } from '@retinue/store';
import { expectTypeOf, it } from 'vitest';
import { z } from 'zod';
import { type AnyFlow, fail, flow, type StepRun, stop } from '../index.ts';
import type { FreeKey } from '../state/next-state.ts';

const start = flow('typed', {
  input: z.object({ query: z.string(), limit: z.number().default(3) }),
});

type Value<Built extends { resume(...given: never): Promise<{ value?: unknown }> }> = NonNullable<
  Awaited<ReturnType<Built['resume']>>['value']
>;

it('infers the state through every kind of step', () => {
  const built = start
    .step('plan', async ({ query }) => ({ searches: [query] }))
    .map(
      'found',
      ({ plan }) => plan.searches,
      async (search) => search.length,
      { concurrency: 4 },
    )
    .parallel({ risk: ({ found }) => found.length > 0, note: async ({ query }) => query })
    .loop('draft', ({ risk }, _previous) => ({ ok: risk }), { until: (draft) => draft.ok, max: 3 });

  expectTypeOf<Value<typeof built>>().toEqualTypeOf<{
    query: string;
    limit: number;
    plan: { searches: string[] };
    found: number[];
    risk: boolean;
    note: string;
    draft: { ok: boolean };
  }>();
  expectTypeOf(built).toExtend<AnyFlow>();

  built.run(
    { query: 'a' },
    { mock: { found: [1], risk: ({ limit }) => limit > 1 }, only: ['draft'] },
  );
  // @ts-expect-error: the input needs a query
  built.run({});
  // @ts-expect-error: a stand-in has the type of the result
  built.run({ query: 'a' }, { mock: { found: 'none' } });
  // @ts-expect-error: no step adds this key
  built.step('next', ({ missing }) => missing);
});

it('takes functions that were written elsewhere', () => {
  const measure = (text: string): number => text.length;
  const isLong = (length: number): boolean => length > 9;
  const built = start
    .map('lengths', ({ query }) => [query], measure)
    .map('runs', ({ query }) => [{ query }], start)
    .loop('sum', ({ limit }) => limit, { until: isLong, max: 2 });

  expectTypeOf<Value<typeof built>['runs']>().toEqualTypeOf<{ query: string; limit: number }[]>();
  // @ts-expect-error: the items are not texts
  start.map('wrong', ({ limit }) => [limit], measure);
});

it('refuses a repeated key in words, unless the step replaces it', () => {
  // @ts-expect-error: the input has this key
  start.step('query', () => 1);
  // @ts-expect-error: the input has this key
  start.parallel({ query: () => 1 });
  expectTypeOf<
    FreeKey<{ a: 1 }, 'a', false>
  >().toEqualTypeOf<"The state already has 'a'. Use another key, or pass { replace: true }.">();

  const replaced = start
    .step('query', ({ query }) => query.length, { replace: true })
    .step('limit', () => new Date(), { replace: true, when: ({ query }) => query > 1 });
  expectTypeOf<Value<typeof replaced>>().toEqualTypeOf<{ query: number; limit: number | Date }>();
});

it('follows the options of a step', () => {
  const built = flow('options')
    .step('maybe', () => Math.random(), { when: () => true })
    .step('mended', () => Math.random(), { recover: async () => null })
    .step('parsed', () => JSON.parse('1'), { output: z.coerce.date() })
    .map(
      'each',
      async function* () {
        yield 1;
      },
      (n) => n * 2,
      { recover: (_, n) => String(n) },
    )
    .loop('count', (_, previous: number | undefined) => (previous ?? 0) + 1, {
      until: (n) => n > 1,
      max: 2,
    });

  expectTypeOf<Value<typeof built>>().toEqualTypeOf<{
    maybe?: number;
    mended: number | null;
    parsed: Date;
    each: (number | string)[];
    count: number;
  }>();
  // @ts-expect-error: a round returns what the next is given
  start.loop('a', (_, _previous: number | undefined) => 'text', { until: () => true, max: 1 });
});

it('types stops and expected failures, of nested flows too', async () => {
  const inner = start.step('a', ({ limit }) => (limit > 1 ? fail({ code: 'many' }) : limit));
  const result = await start
    .step('cache', ({ query }) => (query ? stop(query) : null))
    .step('inner', inner)
    .step('last', ({ cache, inner }) => cache ?? inner.a)
    .run({ query: 'a' });

  if (result.status === 'completed') {
    expectTypeOf(result.value.cache).toEqualTypeOf<string | null>();
    expectTypeOf(result.value.last).toEqualTypeOf<number | undefined>();
  } else if (result.error?.expected) {
    expectTypeOf(result.error.cause).toEqualTypeOf<{ readonly code: 'many' }>();
  }
  // @ts-expect-error: the state lacks the query that the inner flow needs
  flow('bare').step('inner', inner);
});

it('asks for the context that a step needs', () => {
  const built = start
    .step('a', (_, { context }: StepRun<{ user: string }>) => context.user)
    .step('b', (_, { context }) => context.user.length);

  built.run({ query: 'a' }, { context: { user: 'a' } });
  // @ts-expect-error: the context is missing
  built.run({ query: 'a' });
});

it('infers through forty steps', () => {
  const long = flow<{ s0: number }>('long')
    .step('s1', ({ s0 }) => s0 + 1)
    .step('s2', ({ s1 }) => s1 + 1)
    .step('s3', async ({ s2 }) => s2 + 1)
    .step('s4', ({ s3 }) => s3 + 1)
    .step('s5', ({ s4 }) => s4 + 1)
    .step('s6', async ({ s5 }) => s5 + 1)
    .step('s7', ({ s6 }) => s6 + 1)
    .step('s8', ({ s7 }) => s7 + 1)
    .step('s9', async ({ s8 }) => s8 + 1)
    .step('s10', ({ s9 }) => s9 + 1)
    .step('s11', ({ s10 }) => s10 + 1)
    .step('s12', async ({ s11 }) => s11 + 1)
    .step('s13', ({ s12 }) => s12 + 1)
    .step('s14', ({ s13 }) => s13 + 1)
    .step('s15', async ({ s14 }) => s14 + 1)
    .step('s16', ({ s15 }) => s15 + 1)
    .step('s17', ({ s16 }) => s16 + 1)
    .step('s18', async ({ s17 }) => s17 + 1)
    .step('s19', ({ s18 }) => s18 + 1)
    .step('s20', ({ s19 }) => s19 + 1)
    .step('s21', async ({ s20 }) => s20 + 1)
    .step('s22', ({ s21 }) => s21 + 1)
    .step('s23', ({ s22 }) => s22 + 1)
    .step('s24', async ({ s23 }) => s23 + 1)
    .step('s25', ({ s24 }) => s24 + 1)
    .step('s26', ({ s25 }) => s25 + 1)
    .step('s27', async ({ s26 }) => s26 + 1)
    .step('s28', ({ s27 }) => s27 + 1)
    .step('s29', ({ s28 }) => s28 + 1)
    .step('s30', async ({ s29 }) => s29 + 1)
    .step('s31', ({ s30 }) => s30 + 1)
    .step('s32', ({ s31 }) => s31 + 1)
    .step('s33', async ({ s32 }) => s32 + 1)
    .step('s34', ({ s33 }) => s33 + 1)
    .step('s35', ({ s34 }) => s34 + 1)
    .step('s36', async ({ s35 }) => s35 + 1)
    .step('s37', ({ s36 }) => s36 + 1)
    .step('s38', ({ s37 }) => s37 + 1)
    .step('s39', async ({ s38 }) => s38 + 1)
    .step('s40', ({ s39 }) => s39 + 1)
    .step('end', ({ s0, s40 }) => [s0, s40]);

  expectTypeOf<Value<typeof long>['end']>().toEqualTypeOf<number[]>();
  expectTypeOf<Value<typeof long>['s1']>().toEqualTypeOf<number>();
});

declare const store: ContextStore;

it('takes a policy that reads more than the steps, and demands what it reads', async () => {
  const policy: Policy<{ role: string }> = (_call, { role }) => ({ deny: role });
  const context = { role: 'guest' };

  await start.run({ query: '' }, { policy, context });
  await start.resume('run', { store, policy, context });
  await start.fork('run', { store, from: '', policy, context });
  // @ts-expect-error the context is missing
  await start.run({ query: '' }, { policy });
  // @ts-expect-error the role is missing
  await start.resume('run', { store, policy, context: {} });
});
