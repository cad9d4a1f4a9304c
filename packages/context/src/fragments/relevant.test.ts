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

const rows = [
  { term: 'Monthly recurring revenue (MRR)', definition: 'a' },
  { term: 'LTV (customer lifetime value)', definition: 'b' },
  { term: 'Bookings (USD)', definition: 'c' },
  { term: 'Churn', definition: 'd', synonyms: ['attrition', 'lost customer'] },
  { term: 'US', definition: 'e' },
  { term: 'Information technology (IT)', definition: 'f' },
];

test.each([
  ['What is our mrr?', 'a'],
  ['monthly recurring revenues and LTV', 'ab'],
  ['Customer lifetime value in USD', 'b'],
  ['How many lost customers?', 'd'],
  ['show us if it is up. It was.', ''],
  ['Is it IT in the US?', 'ef'],
])('%j mentions the rows %j', (text, expected) => {
  expect(relevant(rows, text).map(({ definition }) => definition)).toEqual([...expected]);
});

test.each([
  ['İzin', 'izin', true],
  ['İZİN', 'izin', true],
  ['Işık', 'ışık', true],
  ['SINIR', 'sınır', true],
  ['Größe', 'GRÖSSE', true],
  ['Fuß', 'FUSS', true],
  ['Maße', 'Masse', false],
  ['sınır', 'sinir', false],
  ['SINIR', 'SİNİR', false],
])('%s and %s differ only in case: %s', (one, other, isSame) => {
  expect(one in relevant({ [one]: 'a' }, `${other}?`)).toBe(isSame);
  expect(other in relevant({ [other]: 'a' }, `${one}?`)).toBe(isSame);
});

test('rows are rendered with the same fields, and with synonyms only if one has them', () => {
  expect(glossary(rows.slice(3, 5)).data).toEqual([
    { term: 'Churn', definition: 'd', synonyms: 'attrition; lost customer' },
    { term: 'US', definition: 'e', synonyms: '' },
  ]);
  expect(glossary(rows.slice(4, 5))).toEqual(glossary({ US: 'e' }));
});
