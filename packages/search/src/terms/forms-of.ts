import { stemmer } from 'stemmer';

/** How much of a long word stands for its stem when the language is unknown. */
const PREFIX_LENGTH = 5;

/** Letters that Unicode does not decompose, and variants that writers use for one another. */
const PLAIN_LETTERS = new Map(
  `æ:ae œ:oe ø:o ł:l đ:d ð:d þ:th ħ:h ı:i ς:σ ך:כ ם:מ ן:נ ף:פ ץ:צ
  أ:ا إ:ا آ:ا ٱ:ا ى:ي ی:ي ک:ك ة:ه`
    .split(/\s+/)
    .map((pair) => [pair.slice(0, 1), pair.slice(2)]),
);

/** The affixes of the Light10 stemmer for Arabic, as they are spelled after folding. */
const ARABIC_ARTICLE = /^(?:[وبكف]?ال|و?لل)(?=..)/;
const ARABIC_SUFFIXES = ['ها', 'ان', 'ات', 'ون', 'ين', 'يه', 'ه', 'ي'];

/** A word without its case, in any language. */
export function lowerCase(word: string): string {
  return word.replaceAll('İ', 'i').toLowerCase().replaceAll('ß', 'ss');
}

/** The forms that a word in lower case shares with similar words, from the closest to the loosest. */
export function formsOf(word: string): string[] {
  if (/^\p{N}+$/u.test(word)) return [];

  const plain = fold(word);
  if (/\p{N}/u.test(plain)) return [plain];
  if (/^\p{sc=Arabic}/u.test(plain)) return arabicForms(plain);
  if (/^\p{sc=Hebrew}/u.test(plain)) return hebrewForms(plain);
  if (!/^[a-z]+$/.test(plain)) return [[...withoutEnding(plain)].slice(0, PREFIX_LENGTH).join('')];

  const stem = stemmer(plain);
  return stem.length > PREFIX_LENGTH ? [stem, stem.slice(0, PREFIX_LENGTH)] : [stem];
}

/** Drops accents. The marks of Indic scripts are vowels, and stay. */
function fold(word: string): string {
  if (!/\P{ASCII}/u.test(word)) return word;

  return word
    .replace(/\P{ASCII}/gu, (letter) => PLAIN_LETTERS.get(letter) ?? letter)
    .normalize('NFD')
    .replace(/[\u0300-\u036f]|\u093c/g, '')
    .normalize('NFC');
}

/** Drops the final vowels by which Cyrillic, Greek and Indic words inflect. */
function withoutEnding(word: string): string {
  return word.replace(/(?<=...)(?:[аеиоуыэюяьіє]+|[αεηιουω]+[σν]?|\p{M}+)$/u, '');
}

function arabicForms(word: string): string[] {
  const bare = word.replace(ARABIC_ARTICLE, '');
  let stem = bare === word ? word.replace(/^و(?=...)/, '') : bare;

  for (const suffix of ARABIC_SUFFIXES) {
    if (stem.endsWith(suffix) && stem.length >= suffix.length + 2) {
      stem = stem.slice(0, -suffix.length);
    }
  }

  // A leading letter may be a preposition or part of the word, so both readings count.
  return [...new Set([bare, stem, stem.replace(/^[بل](?=...)/, '')])];
}

/** Hebrew joins particles to a word, in letters that may also begin one, so each reading counts. */
function hebrewForms(word: string): string[] {
  const particles = /^ו?(?:כש|ש)?[בכלמ]?ה?(?=...)/.exec(word)?.[0] ?? '';
  const readings = Array.from({ length: particles.length + 1 }, (_, start) => word.slice(start));
  const stems = readings.map((reading) => reading.replace(/(?<=...)(?:ימ|ות|ה|ת|י)$/, ''));

  return [...new Set([word, ...stems])];
}
