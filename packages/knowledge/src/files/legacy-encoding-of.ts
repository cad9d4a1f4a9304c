import iconv from 'iconv-lite';

/**
 * The legacy encodings that office programs save in, the more common first. Rarer ones win by chance
 * on short texts. CP850, CP852 and CP857 are Excel's "CSV (MS-DOS)", and CP850 has CP437's letters.
 */
const LATIN = `Windows-1252 Windows-1250 Windows-1254 Windows-1257 CP850 MacRoman CP852
  CP857`.split(/\s+/);
const OTHER_SCRIPTS = `GB18030 Big5 CP932 EUC-JP CP949 CP874 Windows-1251 KOI8-R IBM866 Windows-1253
  Windows-1255 Windows-1256`.split(/\s+/);

/** Another encoding must be this likely, and this much more so than the usual one, to be taken. */
const MIN_CONFIDENCE = 0.06;
const MIN_LEAD = 1.1;

/** Quotation marks in a pair are meant, even where a space beside them is missing. */
const QUOTED = /“([^“”\n]*)”/g;
const SIGN = '[^\\p{L}\\p{ASCII}]';
/** What a letter turns into when it is misread, and what people hardly ever write. */
const ODDITY = new RegExp(
  [
    // Bytes with no meaning, and pieces of boxes.
    '[\\ufffd\\x80-\\x9f\\u2500-\\u25a0]|[ƒˆ](?=\\p{L})|(?<=\\p{L})[ƒˆ]',
    // A sign inside a word, before one or after one, other than those that belong there.
    `(?<=\\p{L})(?![’‘´–—…·×\\xa0\\xad•®]|[™›]\\p{Lu}\\p{Ll})${SIGN}(?=\\p{L})`,
    `(?<![\\p{L}\\d])(?![¼½¾¶’‘´–—…·×\\xa0“”„‚«»‹›¿¡•°§£€¥©®™±])${SIGN}(?=\\p{L})`,
    `(?<=\\p{L})(?![’‘´–—…·×\\xa0“”«»‹›°¹²³†‡£€¥©®™])${SIGN}(?!\\p{L})`,
    // A capital after a small letter.
    '(?<=\\p{Ll})(?!\\p{ASCII})\\p{Lu}',
  ].join('|'),
  'gu',
);

/** The encoding that bytes which are not Unicode look like. If it is unclear, Windows-1252. */
export async function legacyEncodingOf(bytes: Buffer): Promise<string> {
  const { detectAll } = await import('jschardet');

  // The words that are not ASCII may be few and far into the file, so the sample is their lines.
  const lines = bytes.toString('latin1').match(/.{0,60}[\x80-\xff].{0,200}/g) ?? [];
  const sample = Buffer.from(lines.slice(0, 300).join('\n'), 'latin1');

  const latin = plausibleLatin(sample);
  const [usual = 'Windows-1252'] = latin;
  const detectEncodings = [...LATIN, ...OTHER_SCRIPTS];
  const guesses = detectAll(sample, { detectEncodings, minimumThreshold: 0 }).filter(
    ({ encoding }) =>
      encoding &&
      iconv.encodingExists(encoding) &&
      (latin.includes(encoding) || !LATIN.includes(encoding)) &&
      !mixesScripts(iconv.decode(sample, encoding)),
  );

  const toBeat = guesses.find(({ encoding }) => encoding === usual)?.confidence ?? 0;
  const { encoding, confidence = 0 } = guesses[0] ?? {};
  const isClear = confidence >= Math.max(MIN_CONFIDENCE, toBeat * MIN_LEAD);
  return isClear && encoding ? encoding : usual;
}

/** The detector's statistics need much text, whereas one `sch”n` rules out an encoding. */
function plausibleLatin(sample: Buffer): string[] {
  const oddities = LATIN.map((name) => {
    const text = iconv.decode(sample, name).replace(QUOTED, ' $1 ');
    return text.match(ODDITY)?.length ?? 0;
  });
  // In a long text, the right encoding has a few too.
  const allowed = Math.min(...oddities) + sample.filter((byte) => byte > 0x7f).length / 20;
  return LATIN.filter((_, index) => (oddities[index] ?? 0) <= allowed);
}

/** Accents that are misread become lone foreign letters inside Latin words. */
function mixesScripts(text: string): boolean {
  const foreign = text.match(/[^\P{L}\p{sc=Latin}]/gu) ?? [];
  const inWords =
    text.match(/(?<=[a-z])[^\P{L}\p{sc=Latin}]|[^\P{L}\p{sc=Latin}](?=[a-z])/gu) ?? [];
  return inWords.length > foreign.length / 2;
}
