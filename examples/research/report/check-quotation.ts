import type { Draft, Quotation } from '../schemas.ts';
import type { Library } from '../search/library.ts';
import { unspaced, wordsOf } from '../search/terms.ts';
import type { Block } from '../sources/block.ts';
import type { Passage } from '../sources/passages.ts';

/** A quotation that stands in its source. `quote` is the source's text, not the model's. */
export interface Citation extends Quotation, Pick<Passage, 'headings' | 'page'> {
  kind: Block['kind'];
}

/** A quotation that does not, and why. */
export interface Rejection extends Quotation {
  problem: string;
}

const maxLength = 1500;
const linkTarget = '\\]\\([^()\\s]*\\)';
const markup = `(?:${linkTarget}|\\n>|[\\s*_\`[\\]\\\\\\u00ad])`;
const lookalikes = ['\'‘’"“”„«»', '-‐‑–—−'];

/**
 * Looks for a quotation in the file that it names. Spacing, letter case, Markdown's emphasis and
 * links, and the style of quotation marks and dashes may differ. Words and their order may not.
 */
export function checkQuotation(quotation: Quotation, library: Library): Citation | Rejection {
  const reject = (problem: string): Rejection => ({ ...quotation, problem });
  const quote = quotation.quote.trim();
  const passages = library.passagesOf(quotation.source);

  if (passages.length === 0) return reject('No source has this name.');
  if (wordsOf(quote).length < 3) return reject('Quote at least three words.');
  if (quote.length > maxLength) return reject(`Quote at most ${maxLength} characters.`);

  const pattern = patternOf(quote);
  for (const { source, headings, page, blocks } of passages) {
    for (const { kind, text } of blocks) {
      const found = text === quote ? quote : pattern.exec(text)?.[0];
      if (found) return { source, quote: found, kind, headings, page };
    }
  }

  return reject('These words do not stand together in one block of this source.');
}

/** The quotations of a draft that fail the check. */
export function checkDraft(draft: Draft, library: Library): Rejection[] {
  return draft.sections
    .flatMap(({ claims }) => claims.flatMap(({ quotes }) => quotes))
    .map((quotation) => checkQuotation(quotation, library))
    .filter((checked) => 'problem' in checked);
}

function patternOf(quote: string): RegExp {
  const bare = quote.replace(new RegExp(`${markup}+`, 'gu'), ' ');
  const tokens = bare.match(/[\p{L}\p{N}\p{M}]+|\S/gu) ?? [];
  const isWord = (token = ''): boolean => /[\p{L}\p{N}]/u.test(token) && !unspaced.test(token);

  const body = tokens.map((token, index) => {
    const gap = isWord(tokens[index - 1]) && isWord(token) ? `${markup}+` : `${markup}*`;
    return (index > 0 ? gap : '') + tokenPattern(token);
  });

  // "5 mg" stands neither in "25 mg" nor in "2.5 mg".
  const start = isWord(tokens[0]) ? '(?<![\\p{L}\\p{N}])(?!(?<=\\d[.,])\\d)' : '';
  const end = isWord(tokens.at(-1)) ? '(?![\\p{L}\\p{N}])(?!(?<=\\d)[.,]\\d)' : '';
  const closing = `(?:${linkTarget}|[*_\`\\]]){0,4}`;

  return new RegExp(`[*_\`[]{0,4}${start}${body.join('')}${end}${closing}`, 'iu');
}

function tokenPattern(token: string): string {
  const family = lookalikes.find((marks) => marks.includes(token));
  if (family) return `[${family}]`;

  const spellings = new Set([token, token.normalize('NFC'), token.normalize('NFD')]);
  return `(?:${[...spellings].map((text) => text.replace(/[$()*+.?^{|}]/g, '\\$&')).join('|')})`;
}
