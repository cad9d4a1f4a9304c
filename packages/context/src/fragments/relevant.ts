import pluralize from 'pluralize';
import { describeValue, InvalidContextError } from '../errors/invalid-context-error.ts';
import { isRows, readEntries } from './glossary.ts';

/** Scripts that put no space after a word are matched character by character. */
const unspaced = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}`;
const wordPattern = String.raw`[${unspaced}]|(?:(?![${unspaced}])[\p{L}\p{M}\p{N}])+|[^\s_\p{Pd}]`;

const longestInflectedWord = 40;

/** Everyday English words that, in capitals, are abbreviations of something else. */
const everydayWords = /* @__PURE__ */ new Set(
  /* @__PURE__ */ `a i am an as at be by do go he hi if in is it me my no of oh ok on or so to up us we act add age
  aid aim air all and any are arm art ask bad big but can car cat day did end era far few fit for get
  got had has her him his hit how its key let lot low man map may new not now off old one our out own
  pay per put ran run sad saw say see set she sit sum ten the tip too top try two use war was way who
  why win yes yet you care cost fast from like more most need rest safe same some than that them then
  this time what when will with work`.split(/\s+/),
);

interface Word {
  written: string;
  /** In lower case and in the singular. */
  form: string;
  /** What it is looked up by. Words that may differ only in case have the same key. */
  key: string;
  isCapitals: boolean;
}

/**
 * Returns the rows whose term, or one of whose synonyms, appears in the text as whole words. Pass
 * the result to `glossary()`. A term such as "Monthly recurring revenue (MRR)" also matches either
 * of its two names.
 */
export function relevant<Row extends { term: string; synonyms?: readonly string[] }>(
  entries: readonly Row[],
  text: string,
): Row[];
/**
 * Returns the entries whose term appears in the text as whole words. Pass the result to
 * `glossary()`.
 *
 * Matching ignores English plurals, and treats spaces, hyphens and underscores alike. It also
 * ignores case, except that an abbreviation such as IT does not match the everyday word "it".
 */
export function relevant<Value>(
  entries: Readonly<Record<string, Value>>,
  text: string,
): Record<string, Value>;
export function relevant(
  entries: Readonly<Record<string, unknown>> | readonly unknown[],
  text: string,
): unknown {
  if (typeof text !== 'string') {
    throw new InvalidContextError('text', `must be a string, but is ${describeValue(text)}.`);
  }

  const toWords = createWordSplitter();
  const words = toWords(text);

  const places = new Map<string | undefined, number[]>();
  for (const [index, { key }] of words.entries()) {
    if (!places.get(key)?.push(index)) places.set(key, [index]);
  }

  const isMentioned = (name: Word[]): boolean => {
    const [first] = name;
    const needsCapitals = name.length === 1 && first?.isCapitals && everydayWords.has(first.form);

    return (places.get(first?.key) ?? []).some(
      (start) =>
        (!needsCapitals || words[start]?.isCapitals) &&
        name.every((word, at) => isSameWord(word, words[start + at])),
    );
  };
  const isAnyMentioned = (...terms: string[]): boolean =>
    terms.flatMap(namesOf).some((name) => isMentioned(toWords(name)));

  if (isRows(entries)) {
    return entries.filter(({ term, synonyms }) => isAnyMentioned(term, ...(synonyms ?? [])));
  }
  // `isRows` has refused every other array.
  const pairs = readEntries(entries as Readonly<Record<string, unknown>>);
  return Object.fromEntries(pairs.filter(([term]) => isAnyMentioned(term)));
}

/** "Größe" is "GRÖSSE" and "İzin" is "izin", but "Maße" is not "Masse", nor "sınır" "sinir". */
function isSameWord(one: Word, other: Word | undefined): boolean {
  if (one.key !== other?.key) return false;

  return (
    one.form === other.form ||
    one.written.toUpperCase() === other.written ||
    other.written.toUpperCase() === one.written ||
    one.written.toLocaleLowerCase('tr') === other.written.toLocaleLowerCase('tr')
  );
}

/** A term, or its two names if one abbreviates the other. "Revenue (USD)" has only one. */
function namesOf(term: string): string[] {
  const [, before, inside, after] =
    /^([^()（）[\]]+)[(（[]([^()（）[\]]+)[)）\]]([^()]*)$/.exec(term) ?? [];
  if (before === undefined || inside === undefined) return [term];

  const [outer, inner] = [before.trim(), inside.trim()];
  const isPair = abbreviates(inner, outer) || abbreviates(outer, inner);
  return isPair ? [term, outer + after, inner + after] : [term];
}

function abbreviates(short: string, long: string): boolean {
  if (!/^(?=\S{2,12}$).*\p{Lu}.*\p{Lu}/u.test(short)) return false;
  // A name in another script, as in "月次経常収益 (MRR)", has no letters to compare.
  if (/^\p{ASCII}+$/u.test(short) && !/\p{sc=Latin}/u.test(long)) return true;

  // In any order, as in "Customer lifetime value (LTV)" and "Coordinated Universal Time (UTC)".
  const capitals = short.match(/\p{Lu}/gu) ?? [];
  const letters = long.toUpperCase();
  const initials: string[] = letters.match(/(?<!\p{L})\p{L}/gu) ?? [];
  const isMadeOf = capitals.every((letter) => letters.includes(letter));
  return isMadeOf && short.length < long.length && initials.includes(capitals[0] ?? '');
}

function createWordSplitter(): (text: string) => Word[] {
  const pattern = new RegExp(wordPattern, 'gu');
  const singulars = new Map<string, string>();

  const singular = (word: string): string => {
    // In short words a final "s" is rarely a plural: "is", "as", "aws".
    if (word.length < 4 || word.length > longestInflectedWord) return word;
    if (!singulars.has(word)) singulars.set(word, pluralize.singular(word));

    return singulars.get(word) ?? word;
  };

  return (text) =>
    (text.normalize('NFKC').match(pattern) ?? []).map((written) => {
      const form = singular(written.toLowerCase());
      return {
        written,
        form,
        key: form.replaceAll('i\u0307', 'i').toUpperCase(),
        isCapitals: /^\p{Lu}+s?$/u.test(written) && !/^\p{Lu}s$/u.test(written),
      };
    });
}
