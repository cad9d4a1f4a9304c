import { dictionaryWordsOf } from './dictionary-words-of.ts';
import { formsOf, lowerCase } from './forms-of.ts';
import { gramsOf, UNSPACED } from './grams-of.ts';
import { normalize } from './normalize.ts';

/** Goes up whenever a text gets other terms. An index stored under another version is stale. */
export const TERMS_VERSION = 2;

/** Longer words are cut into pieces of this size, so that a term always fits a database's key. */
const MAX_WORD_LENGTH = 64;
const MAX_CACHED_WORDS = 50_000;

/** Begins the term of a word as it is written, which no looser form of another word can match. */
const EXACT = '=';
/** What a word's exact term counts for in a query. Its looser forms share the rest of 1. */
const EXACT_WEIGHT = 0.3;
/** What a letter or a pair counts for. A Chinese word has about three, and so also comes to 1. */
const GRAM_WEIGHT = 0.23;
/** What a stop word counts for beside other words: enough to put a quoted phrase near the top. */
const STOP_WEIGHT = 0.4;

const LETTER = `(?:(?![${UNSPACED}])[\\p{L}\\p{N}]\\p{M}{0,4})`;
/** A run of an unspaced script, which is captured, or else a word or a `snake_case` identifier. */
const WORD = new RegExp(
  `((?:(?=\\p{L})[${UNSPACED}]\\p{M}{0,4}){1,1000})|${LETTER}(?:_{0,2}${LETTER}){0,${MAX_WORD_LENGTH - 1}}`,
  'gu',
);

/** Where an identifier divides: `get_user`, `getUser`, `HTTPServer` (but not `URLs`) and `utf8`. */
const JOINT =
  /_+|(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}(?!s(?!\p{Ll}))\p{Ll})|(?<=\p{L})(?=\p{N})|(?<=\p{N})(?=\p{L})/u;

/** Vietnamese puts spaces between syllables, so beside one of its letters a pair is a term too. */
const VIETNAMESE = /[ơưđăĩũ\u1ea0-\u1ef9]/iu;

/** English words that shape a request and do not say what it is about. */
const STOP_WORDS = new Set(
  `a am an and are as at be been but by can could did do does for from had has have how i if in into
  is it its me my of or our please should that the their them then there these they this those to
  was we were what when where which who whom whose why will with would you your`.split(/\s+/),
);

/** A term, and what it counts for in a query. */
interface Weighted {
  term: string;
  weight: number;
}

const cache = new Map<string, readonly Weighted[]>();

/**
 * The terms that a text is found under, with repeats. Each word gives its exact term and looser
 * ones. The same word matches all of them and a similar word only some, so it scores more.
 */
export function termsOf(text: string): string[] {
  const terms: string[] = [];
  forEachTerm(normalize(text), true, (term) => terms.push(term));
  return terms;
}

/** How a term of a query counts. */
export interface QueryTerm {
  /** What to multiply its score by. */
  weight: number;
  /** If not, the term finds no item, and only adds to the scores of those that others found. */
  finds: boolean;
}

/**
 * The terms to look up for a query, with those that find items first. English stop words find items
 * only in a query that has no other word.
 */
export function queryTermsOf(query: string): Map<string, QueryTerm> {
  const normal = normalize(query);
  const terms = new Map<string, QueryTerm>();

  // Many of the stop words are Vietnamese syllables too.
  forEachTerm(normal, VIETNAMESE.test(normal), (term, weight) => {
    terms.set(term, { weight: Math.max(terms.get(term)?.weight ?? 0, weight), finds: true });
  });

  const finds = terms.size === 0;
  for (const word of normal.match(WORD)?.filter(isStopWord) ?? []) {
    for (const { term, weight } of analyze(word)) {
      if (!terms.has(term))
        terms.set(term, { weight: finds ? weight : weight * STOP_WEIGHT, finds });
    }
  }
  return terms;
}

function forEachTerm(
  text: string,
  keepsStopWords: boolean,
  visit: (term: string, weight: number) => void,
): void {
  const hasVietnamese = VIETNAMESE.test(text);
  const runs: string[] = [];
  let previous = '';

  for (const { 0: word, 1: unspaced, index } of text.matchAll(WORD)) {
    if (unspaced) {
      runs.push(unspaced);
      for (const gram of gramsOf(unspaced)) visit(gram, GRAM_WEIGHT);
    } else if (keepsStopWords || !isStopWord(word)) {
      for (const { term, weight } of analyze(word)) visit(term, weight);
    }

    if (!hasVietnamese) continue;

    const isAdjacent = previous !== '' && text.endsWith(previous, index - 1);
    if (isAdjacent && !unspaced && VIETNAMESE.test(previous + word)) {
      visit((previous + word).replaceAll('_', '').toLowerCase(), GRAM_WEIGHT);
    }
    previous = unspaced ? '' : word;
  }

  for (const word of dictionaryWordsOf(runs)) {
    if (word.length <= MAX_WORD_LENGTH) visit(EXACT + word, EXACT_WEIGHT);
  }
}

/** A word in capitals, such as `IT` or `WHO`, is a name. */
function isStopWord(word: string): boolean {
  return STOP_WORDS.has(word.toLowerCase()) && !/^[A-Z]{2,}$/.test(word);
}

/** An identifier counts in parts and as a whole, so `GitHub` matches `github` and `git`. */
function analyze(word: string): readonly Weighted[] {
  const cached = cache.get(word);
  if (cached) return cached;

  // A slice of a string keeps the whole of it in memory, so the cache holds a copy.
  const copy = [...word].join('');
  const parts = /^[A-Z]?[a-z]+$/.test(copy) ? [copy] : copy.split(JOINT);
  const spellings = parts.length > 1 ? [...parts, parts.join('')] : parts;
  const share = parts.length / spellings.length;
  const weighted = spellings.flatMap((spelling) => weigh(lowerCase(spelling), share));
  const analyzed = [...new Map(weighted.map((it) => [it.term, it])).values()];

  if (cache.size >= MAX_CACHED_WORDS) cache.clear();
  cache.set(copy, analyzed);
  return analyzed;
}

/** Divides `total` among a word's terms. A looser form gets more: the closer ones add to it. */
function weigh(word: string, total: number): Weighted[] {
  const forms = formsOf(word);
  if (forms.length === 0) return [{ term: EXACT + word, weight: total }];

  const step = (total * (1 - EXACT_WEIGHT)) / ((forms.length * (forms.length + 1)) / 2);
  return [
    { term: EXACT + word, weight: total * EXACT_WEIGHT },
    ...forms.map((term, index) => ({ term, weight: step * (index + 1) })),
  ];
}
