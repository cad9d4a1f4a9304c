import { deepStrictEqual } from 'node:assert';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { awkwardStrings } from '../fixtures/samples.ts';
import { decodeValue, encodeValue } from '../index.ts';

/** Goes through UTF-8 and an indenting editor, as a recording does. */
function roundTrip(value: unknown): unknown {
  const stored = Buffer.from(encodeValue(value)).toString();
  return decodeValue(JSON.stringify(JSON.parse(stored), null, 2));
}

function nest(depth: number, wrap: (inner: unknown) => unknown): unknown {
  let value: unknown = 1;
  for (let level = 0; level < depth; level++) value = wrap(value);
  return value;
}

it('gives back any mix of supported values', () => {
  const anything = fc.anything({
    key: fc.constantFrom(...awkwardStrings, 'value', 'constructor', 'toJSON'),
    withBigInt: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
    withUnicodeString: true,
  });
  fc.assert(
    fc.property(anything, (value) => deepStrictEqual(roundTrip(value), value)),
    { seed: 1, numRuns: 1000 },
  );
});

it.each<[string, unknown]>([
  ['awkward strings', awkwardStrings],
  ['undefined', undefined],
  ['numbers that JSON lacks', [Number.NaN, -0, Number.NEGATIVE_INFINITY, 2n ** 70n]],
  ['dates, URLs and patterns', [new Date(8.64e15), new URL('https://a.example/?b#c'), /a\/\d/giu]],
  ['bytes', [Buffer.from('hi'), new ArrayBuffer(3), new DataView(new ArrayBuffer(2))]],
  ['a window on a larger buffer', new BigInt64Array([1n, 2n, 3n]).subarray(1, 2)],
  ['look-alikes of its tags', { $retinue: 'Date', value: { $retinue: undefined } }],
  ['a __proto__ key', { ['__proto__']: new Date(1) }],
])('gives back %s', (_, value) => {
  deepStrictEqual(roundTrip(value), value);
});

it('gives back an invalid date, and values from another realm', () => {
  expect(roundTrip(new Date(Number.NaN))).toEqual(new Date(Number.NaN));
  deepStrictEqual(roundTrip(runInNewContext('({ a: [new Map([[1, new Uint8Array(1)]])] })')), {
    a: [new Map([[1, new Uint8Array(1)]])],
  });
});

it('leaves plain JSON plain, and its input alone', () => {
  const shared = { b: [1, null, 'é'] };
  const value = { a: shared, again: shared };
  expect(encodeValue(value)).toBe(JSON.stringify(value));
  expect(encodeValue(Object.freeze({ at: new Date(0) }))).toBe(
    '{"at":{"$retinue":"Date","value":"1970-01-01T00:00:00.000Z"}}',
  );
});

it('names the place of what it cannot store', () => {
  const cycle = { items: [] as unknown[] };
  cycle.items.push(cycle);
  class Tags extends Set {}

  expect(() => encodeValue({ rows: [{ 'on click': () => 1 }] })).toThrow(
    'value.rows[0]["on click"]: it is a function',
  );
  expect(() => encodeValue([Symbol()])).toThrow('value[0]: it is a symbol');
  expect(() => encodeValue({ tags: new Tags() })).toThrow(
    'value.tags: it is an instance of "Tags"',
  );
  expect(() => encodeValue(cycle, { lenient: true })).toThrow(
    expect.objectContaining({ name: 'UnstorableValueError', path: 'value.items[0]' }),
  );
});

it('takes 1,000 levels and refuses more without overflowing the stack', () => {
  const deepest = encodeValue(nest(1000, (inner) => ({ $retinue: inner })));
  expect(encodeValue(decodeValue(deepest))).toBe(deepest);

  for (const wrap of [(inner: unknown) => [inner], (inner: unknown) => new Map([[1, inner]])]) {
    expect(() => encodeValue(nest(100_000, wrap))).toThrow('nested over 1000 levels deep');
  }
});

it('follows JSON.stringify for the rest when lenient', () => {
  class Money {
    toJSON(): string {
      return '$1';
    }
  }
  const value = {
    price: new Money(),
    error: Object.assign(new Error('no'), { code: 1 }),
    list: [() => 1, Object('boxed')],
    symbol: Symbol(),
  };

  expect(encodeValue(value, { lenient: true })).toBe(JSON.stringify(value));
});

it.each(['{"cut', '{"$retinue":"Function","value":"1"}'])('refuses to decode %s', (text) => {
  expect(() => decodeValue(text)).toThrow(expect.objectContaining({ reason: 'corrupt' }));
});
