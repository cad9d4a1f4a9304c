import { expect, test } from 'vitest';
import { glossary, relevant } from '../index.ts';

const terms = ['ARR', 'KPI', 'net revenue', 'category', 'C++', 'C#', '売上', 'café', 'user_id', ''];
const entries = Object.fromEntries(terms.map((term) => [term, `Meaning of ${term}`]));

test.each([
  ['What is our arr?', ['ARR']],
  ['An array of networks', []],
  ['Net-Revenue by categories', ['net revenue', 'category']],
  ['net\n revenue, and our KPIs', ['KPI', 'net revenue']],
  ['revenue, net', []],
  ['Written in C++.', ['C++']],
  ['今月の売上とARRは', ['ARR', '売上']],
  ["the cafe\u0301's user id", ['café', 'user_id']],
  ['', []],
])('%j mentions %j', (text, expected) => {
  expect(relevant(entries, text)).toEqual(
    Object.fromEntries(expected.map((term) => [term, entries[term]])),
  );
});

test('entries that are not a record are refused', () => {
  expect(() => glossary(['ARR'] as never)).toThrow(/must be an object/);
  expect(() => relevant('ARR' as never, 'ARR')).toThrow(/must be an object/);
});
