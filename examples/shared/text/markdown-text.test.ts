import fc from 'fast-check';
import { marked } from 'marked';
import { expect, test } from 'vitest';
import { codeBlock, codeSpan, inertMarkdown, markdownText } from './markdown-text.ts';
import { terminalText } from './terminal-text.ts';

const pieces = '<img src=x> <b> < > [ ] (u) ! ` `` ``` * _ ~ # - 1. | \\ &lt; a b = ---'.split(' ');
const markup = fc
  .array(fc.constantFrom(...pieces, ' ', '\n', '\n\n', '    '), { maxLength: 14 })
  .map((parts) => parts.join(''));

const tagsIn = (markdown: string): string[] =>
  [...marked.parse(markdown, { async: false }).matchAll(/<(\w+)/g)].map(([, tag]) => tag ?? '');

test.each([
  ['markdownText', markdownText, ['p']],
  ['inertMarkdown', inertMarkdown, ['p', 'code']],
  ['codeSpan', (text: string) => codeSpan(`x${text}`), ['p', 'code']],
  ['codeBlock', codeBlock, ['pre', 'code']],
])('%s lets no text become markup', (_, write, allowed) => {
  fc.assert(
    fc.property(markup, (text) => tagsIn(write(text)).every((tag) => allowed.includes(tag))),
    { seed: 1, numRuns: 3000 },
  );
});

test('inertMarkdown keeps the words of links and the text of code', () => {
  expect(inertMarkdown('**Call** [`a<b>`](/x) on snake_case')).toBe('Call `a<b>` on snake_case');
});

test('terminalText shows control characters and leaves JSON its value', () => {
  const text = 'a\u001b[2J\u009b\u202eb';

  expect(terminalText(text)).toBe('a\\u001b[2J\\u009b\\u202eb');
  expect(JSON.parse(terminalText(JSON.stringify(text)))).toBe(text);
});
