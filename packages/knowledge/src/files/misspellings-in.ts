import iconv from 'iconv-lite';

/** The letters that each language has besides those of English. */
const ALPHABETS = [
  '', // English
  'àâæçéèêëîïôœùûü', // French
  'äöüßé', // German
  'áéíñóúü', // Spanish
  'áàâãçéêíóôõúü', // Portuguese
  'àçèéìíïòóùúü', // Italian and Catalan
  'áéèëïóöü', // Dutch
  'åäöé', // Swedish and Finnish
  'åæøé', // Danish and Norwegian
  'áðéíóúýþæö', // Icelandic
  'äöõüšž', // Estonian
  'ąćęłńóśźż', // Polish
  'áčďéěíňóřšťúůýž', // Czech
  'áäčďéíĺľňóôŕšťúýž', // Slovak
  'áéíóöőúüű', // Hungarian
  'ăâîşţ', // Romanian
  'čćđšž', // Croatian and Slovene
  'âçğıİîöşûü', // Turkish
  'ąčęėįšųūž', // Lithuanian
  'āčēģīķļņšūž', // Latvian
].map((letters) => ({
  letters,
  outside: new RegExp(`[^\\P{sc=Latin}a-zA-Zªº${letters}${letters.toUpperCase()}]`, 'u'),
}));

/** Bytes with no meaning, loose accents, and what Windows makes of the €, œ, ś and Ά of ISO 8859. */
const UNWRITTEN = /[\ufffd\x80-\x9f\p{Co}ˇ˘-˝¤]|[¼½](?:u|il)|¶\p{L}/u;

const LETTER = '[^\\P{LC}µ]';
const SIGN = '(?:[^\\p{L}\\p{M}\\p{ASCII}\\u3000-\\uffef]|[ªºµ])';
const FOREIGN = '[^\\P{LC}\\p{sc=Latin}µ]';
/** What a letter or a sign turns into when it is misread, and what people hardly ever write. */
const ODDITY = new RegExp(
  [
    // Pieces of boxes, and signs that are seldom typed.
    '[\\u2500-\\u25a0¨¯¸ˆ]|ƒ\\p{L}|\\p{L}ƒ',
    // A sign inside a word, before one or after one, other than those that belong there.
    `${LETTER}(?![’‘´–—…·×\\xa0\\xad•®]|[™›]\\p{Lu}\\p{Ll})${SIGN}${LETTER}`,
    `(?<![\\p{L}\\d])(?![µ¼½¾’‘´–—…·×\\xa0“”„«»‹›¿¡•°§£€¥©†‡])${SIGN}${LETTER}`,
    `${LETTER}(?![ªº’‘´–—…·×\\xa0“”«»‹›°¹²³†‡•£€¥©®™])${SIGN}(?!\\p{L})`,
    // A capital after a small letter, an accent beside a digit, or two scripts in one word.
    '\\p{Ll}(?!\\p{ASCII})\\p{Lu}|(?!\\p{ASCII})\\p{Ll}\\p{Lu}',
    '\\d[^\\P{sc=Latin}\\p{ASCII}ªºèé]|[^\\P{sc=Latin}\\p{ASCII}ªºØ]\\d',
    `[a-z]${FOREIGN}|${FOREIGN}[a-z]`,
    // A letter that is a word in no language.
    '^[^\\P{sc=Latin}\\p{ASCII}àáåèéíóôøöőįšžîÀÁÅÈÉÍÓÔØÖŐĮªº]$',
  ].join('|'),
  'u',
);

/** Quotation marks in a pair are meant, even where a space beside them is missing. */
const QUOTED = /“([^“”\n]*)”|(?<!\p{L})‚([^‚‘\n]*)‘/gu;

/**
 * How strongly a text looks misread, in words. A word counts once however often it occurs: 2 with a
 * character that nobody writes, 1 with one in an odd place, and less with a letter outside the
 * alphabet that fits best, and ever less with each, because a list of foreign names has many.
 */
export function misspellingsIn(text: string, encoding: string): number {
  // "Acme™s" and "Brand™s" are one habit of the writer, so they count as one word.
  const byEnding = new Map<string, string>();
  for (const word of text.replace(QUOTED, ' $1$2 ').split(/[\0-/:-@]+/)) {
    const start = word.search(/\P{ASCII}/u);
    if (start >= 0) byEnding.set(word.slice(start), word);
  }

  const words = [...byEnding.values()];
  const written = words.filter((word) => !UNWRITTEN.test(word));
  const usual = written.filter((word) => !ODDITY.test(word));
  const foreign = ALPHABETS.filter(({ letters }) => canWrite(encoding, letters)).map(
    ({ outside }) => usual.filter((word) => outside.test(word)).length,
  );

  const unwritten = words.length - written.length;
  return 2 * unwritten + (written.length - usual.length) + 0.65 * Math.log1p(Math.min(...foreign));
}

/** Writers make do without one letter, as the French did without œ. */
function canWrite(encoding: string, letters: string): boolean {
  return iconv.encode(letters, encoding).filter((byte) => byte < 0x80).length <= 1;
}
