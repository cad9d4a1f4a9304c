import { Lexer, type MarkedToken, type Token } from 'marked';
import { terminalText } from './terminal-text.ts';

/** Plain text as one line of Markdown that shows that text: no link, image, tag or heading. */
export function markdownText(text: string): string {
  return escapeLineStart(escapeInline(oneLine(text)));
}

/** A line of untrusted Markdown with its words and code spans kept, and all else made inert. */
export function inertMarkdown(markdown: string): string {
  return escapeLineStart(flatten(markdown, escapeInline, codeSpan));
}

/** The words that a line of Markdown shows. */
export function wordsOfMarkdown(markdown: string): string {
  return flatten(markdown, String, String);
}

/** Text in a code span that it cannot close. */
export function codeSpan(text: string): string {
  const fence = backticksFor(text, 1);
  const padding = text.includes('`') ? ' ' : '';

  return `${fence}${padding}${oneLine(text)}${padding}${fence}`;
}

/** Text in a code block that it cannot close. */
export function codeBlock(text: string): string {
  const fence = backticksFor(text, 3);

  return `${fence}\n${terminalText(text)}\n${fence}`;
}

function flatten(markdown: string, text: (s: string) => string, code: typeof text): string {
  // Without extensions, the lexer yields only its own kinds of token.
  const leaves = (tokens: Token[]): MarkedToken[] =>
    (tokens as MarkedToken[]).flatMap((token) =>
      'tokens' in token && token.tokens && token.type !== 'del' ? leaves(token.tokens) : [token],
    );

  // Neighbouring pieces are escaped together, so that they cannot add up to markup.
  let done = '';
  let pending = '';
  for (const token of leaves(Lexer.lexInline(oneLine(markdown)))) {
    if (token.type === 'codespan') {
      done += text(pending || (done && ' ')) + code(token.text);
      pending = '';
    } else pending += token.type === 'escape' ? token.text : token.raw;
  }

  return (done + text(pending)).trim();
}

function oneLine(text: string): string {
  return terminalText(text.replace(/\s+/g, ' ').trim());
}

function escapeInline(text: string): string {
  return text
    .replace(/[\\`*[\]~]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu, '\\$&')
    .replace(/&(?=#?\w+;)/g, '&amp;')
    .replace(/<(?! )/g, '&lt;');
}

function escapeLineStart(line: string): string {
  return line.replace(/^[#>+=|-]/, '\\$&').replace(/^(\d+)([.)])(?= |$)/, '$1\\$2');
}

function backticksFor(text: string, atLeast: number): string {
  const runs = text.match(/`+/g) ?? [];

  return '`'.repeat(runs.reduce((length, run) => Math.max(length, run.length + 1), atLeast));
}
