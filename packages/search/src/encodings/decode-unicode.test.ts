import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { decodeUnicode } from '../text.ts';

const texts = ['Café 😀\r\n', `id\n${'一年有十五天年假'.repeat(40)}`, 'Отпуск 28 дней, 4 недели'];

test.each([
  ['utf8', false],
  ['utf8', true],
  ['utf16le', false],
  ['utf16le', true],
  ['utf16be', false],
  ['utf16be', true],
  ['utf32le', true],
  ['utf32be', true],
])('reads %s, with a byte-order mark: %s', (encoding, addBOM) => {
  for (const text of texts) {
    expect(decodeUnicode(iconv.encode(text, encoding, { addBOM }))).toBe(text);
  }
});

test('takes neither a legacy encoding nor 16-bit numbers for Unicode', () => {
  expect(decodeUnicode(iconv.encode('Café', 'cp1252'))).toBeUndefined();
  expect(decodeUnicode(new Uint8Array([200, 0, 1, 0, 2, 0]))).toBeUndefined();
});
