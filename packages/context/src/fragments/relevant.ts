import pluralize from 'pluralize';
import { describeValue, InvalidContextError } from '../errors/invalid-context-error.ts';
import { readEntries } from './glossary.ts';

/** Scripts that put no space after a word are matched character by character. */
const unspaced = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}`;
const wordPattern = String.raw`[${unspaced}]|(?:(?![${unspaced}])[\p{L}\p{M}\p{N}])+|[^\s_\p{Pd}]`;

const longestInflectedWord = 40;

/**
 * The entries whose term the text mentions as whole words, ready for `glossary()`.
 * Case, English plurals, and spaces against hyphens or underscores make no difference.
 */
export function relevant<Value>(
  entries: Readonly<Record<string, Value>>,
  text: string,
): Record<string, Value> {
  if (typeof text !== 'string') {
    throw new InvalidContextError('text', `must be a string, but is ${describeValue(text)}.`);
  }

  const toWords = createWordSplitter();
  const words = toWords(text);

  const places = new Map<string | undefined, number[]>();
  for (const [index, word] of words.entries()) {
    if (!places.get(word)?.push(index)) places.set(word, [index]);
  }

  const isMentioned = (term: string[]): boolean =>
    places.get(term[0])?.some((start) => term.every((word, at) => words[start + at] === word)) ??
    false;

  return Object.fromEntries(readEntries(entries).filter(([term]) => isMentioned(toWords(term))));
}

function createWordSplitter(): (text: string) => string[] {
  const pattern = new RegExp(wordPattern, 'gu');
  const singulars = new Map<string, string>();

  const singular = (word: string): string => {
    // In short words a final "s" is rarely a plural: "is", "as", "aws".
    if (word.length < 4 || word.length > longestInflectedWord) return word;
    if (!singulars.has(word)) singulars.set(word, pluralize.singular(word));

    return singulars.get(word) ?? word;
  };

  return (text) => (text.normalize('NFKC').toLowerCase().match(pattern) ?? []).map(singular);
}
