import type { Passage, Piece } from './passages-of.ts';

const MIN_WORDS = 3;
const MAX_LENGTH = 2400;

const unspaced =
  /[\p{scx=Han}\p{scx=Hira}\p{scx=Kana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;
const wordLetter = `(?!${unspaced.source})[\\p{L}\\p{N}]`;
const linkTarget = '\\]\\([^()\\s]*\\)';
const markup = `(?:${linkTarget}|\\n>|[\\s*_\`[\\]\\\\\\u00ad])`;
const lookalikes = ['\'‘’"“”„«»', '-‐‑–—−'];

const hanNumeral =
  '[〇零一二两兩三四五六七八九十廿卅百千万萬亿億兆壹壱贰貳弐叁參肆伍陆陸柒捌玖拾佰仟]';
const numeral = `(?:\\p{N}|${hanNumeral})`;
/** What stands before a separator inside a number, the separator, and what stands after it. */
const numberJoints = [
  [numeral, '', numeral],
  ['\\p{Nd}', '[.,．，٫٬]', '\\p{Nd}'],
  ['(?<!\\p{Nd})\\p{Nd}{1,3}', "[ \\u00a0\\u2009\\u202f'’]", '\\p{Nd}{3}(?!\\p{Nd})'],
  [hanNumeral, '[点點・．]', hanNumeral],
];
/** "5 mg" stands neither in "25 mg" nor in "2.5 mg", and "五日" does not stand in "二十五日". */
const outsideNumber = numberJoints
  .map(([left, joint, right]) => `(?!(?<=${left})${joint}${right}|(?<=${left}${joint})${right})`)
  .join('');

/**
 * Looks for a quotation in one block of a document. Spacing, letter case, Markdown's emphasis and
 * links, and the style of quotation marks and dashes may differ. Words and their order may not.
 */
export function findQuote(
  passages: Passage[],
  given: string,
): (Pick<Piece, 'kind' | 'text'> & { passage: Passage }) | undefined {
  const quote = given.trim();
  if (quote.length > MAX_LENGTH || countWords(quote) < MIN_WORDS) return undefined;

  const pattern = patternOf(quote);
  for (const { kind, text, passage } of blocksOf(passages)) {
    const found = text === quote ? quote : pattern.exec(text)?.[0];
    if (found) return { kind, text: found, passage };
  }
  return undefined;
}

function countWords(text: string): number {
  const segments = [...new Intl.Segmenter('und', { granularity: 'word' }).segment(text)];
  return segments.filter(({ isWordLike }) => isWordLike).length;
}

/** The blocks as they were before long ones were cut, each with the passage in which it starts. */
function blocksOf(passages: Passage[]): (Piece & { passage: Passage })[] {
  const blocks: (Piece & { passage: Passage })[] = [];

  for (const passage of passages) {
    for (const piece of passage.pieces) {
      const last = blocks.at(-1);
      if (last && piece.gap !== undefined) last.text += piece.gap + piece.text;
      else blocks.push({ ...piece, passage });
    }
  }
  return blocks;
}

function patternOf(quote: string): RegExp {
  const bare = quote.replace(new RegExp(`${markup}+`, 'gu'), ' ');
  const tokens = bare.match(/[\p{L}\p{N}\p{M}]+|\S/gu) ?? [];
  const isWord = (token = ''): boolean => /[\p{L}\p{N}]/u.test(token) && !unspaced.test(token);

  const body = tokens.map((token, index) => {
    const gap = isWord(tokens[index - 1]) && isWord(token) ? `${markup}+` : `${markup}*`;
    return (index > 0 ? gap : '') + tokenPattern(token);
  });

  const start = (isWord(tokens[0]) ? `(?<!${wordLetter})` : '') + outsideNumber;
  const end = (isWord(tokens.at(-1)) ? `(?!${wordLetter})` : '') + outsideNumber;
  const closing = `(?:${linkTarget}|[*_\`\\]]){0,4}`;

  return new RegExp(`[*_\`[]{0,4}${start}${body.join('')}${end}${closing}`, 'iu');
}

function tokenPattern(token: string): string {
  const family = lookalikes.find((marks) => marks.includes(token));
  if (family) return `[${family}]`;

  const spellings = new Set([token, token.normalize('NFC'), token.normalize('NFD')]);
  return `(?:${[...spellings].map((text) => text.replace(/[$()*+.?^{|}]/g, '\\$&')).join('|')})`;
}
