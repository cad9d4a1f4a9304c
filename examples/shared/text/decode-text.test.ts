import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { decodeText } from './decode-text.ts';

const text = 'The café’s rent is 40 €.\nIt rose in März.\n';

test.each([
  ['UTF-8 with a mark', iconv.encode(text, 'utf8', { addBOM: true })],
  ['UTF-16LE with a mark', iconv.encode(text, 'utf16le', { addBOM: true })],
  ['UTF-16BE with a mark', iconv.encode(text, 'utf16be', { addBOM: true })],
  ['UTF-16LE without one', iconv.encode(text, 'utf16le')],
  ['UTF-16BE without one', iconv.encode(text, 'utf16be')],
  ['UTF-32', iconv.encode(text, 'utf32le', { addBOM: true })],
  ['Windows-1252', iconv.encode(text, 'cp1252')],
  ['CRLF', Buffer.from(text.replaceAll('\n', '\r\n'))],
  ['CR', Buffer.from(text.replaceAll('\n', '\r'))],
])('reads %s as the same text', (_, bytes) => {
  expect(decodeText(bytes)).toBe(text);
});

test('keeps the accents of UTF-8 that has one damaged byte', () => {
  const bytes = Buffer.concat([Buffer.from(text), Buffer.of(0xff)]);

  expect(decodeText(bytes)).toBe(`${text}\ufffd`);
});

test('refuses binary data', () => {
  const bytes = Buffer.from(Array.from({ length: 600 }, (_, index) => (index * 7) % 255));

  expect(() => decodeText(bytes)).toThrow('binary data');
});
