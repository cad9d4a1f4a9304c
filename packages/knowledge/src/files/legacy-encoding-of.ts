import iconv from 'iconv-lite';
import { misspellingsIn } from './misspellings-in.ts';

const USUAL = 'Windows-1252';
/**
 * The encodings by the detector's names, with what each costs for being rarer than the usual one.
 * Only the `common` ones may win by the detector's word alone. Costs are in misspelled words, and
 * were fitted to real text in 30 languages.
 */
const ENCODINGS = [
  { cost: 0, common: USUAL, others: '' },
  { cost: 0.25, common: '', others: 'ISO-8859-2 iso8859-15' },
  // Excel's "CSV (MS-DOS)". CP850 has the letters of CP437.
  { cost: 1, common: 'MacRoman', others: 'cp850 cp852 cp857' },
  { cost: 1.5, common: 'Windows-1250 Windows-1254 Windows-1257', others: '' },
  {
    cost: 6,
    common: `GB18030 Big5 CP932 EUC-JP CP949 CP874 Windows-1251 KOI8-R IBM866 Windows-1253
      Windows-1255 Windows-1256`,
    others: 'koi8-u ISO-8859-5 ISO-8859-6 ISO-8859-7',
  },
].flatMap(({ cost, common, others }) =>
  (`${common} ${others}`.match(/\S+/g) ?? []).map((name) => ({
    name,
    cost,
    isCommon: common.includes(name),
  })),
);

/** The favourite is the usual encoding, unless a common one is this likely and this far ahead. */
const MIN_CONFIDENCE = 0.06;
const MIN_LEAD = 1.1;
const FAVOURITE_BONUS = 1.7;
/** The detector's confidence counts for more with each byte outside ASCII. Below a floor it is noise. */
const CONFIDENCE_WEIGHT = 4.5;
const WEIGHT_PER_BYTE = 0.135;
const CONFIDENCE_FLOOR = 0.02;

const SAMPLE_BYTES = 16_000;
/** It ends before a byte below "0", which no encoding uses as the second half of a character. */
const EXCERPT = /.{0,60}[\x80-\xff].{0,200}[^\0-/]*/g;

/**
 * The encoding that bytes which are not Unicode look like. The detector's statistics tell scripts
 * and languages apart, and spelling decides between encodings that differ in a few letters.
 */
export async function legacyEncodingOf(bytes: Buffer): Promise<string> {
  const { detectAll } = await import('jschardet');

  const sample = sampleOf(bytes);
  const detectEncodings = ENCODINGS.map(({ name }) => name);
  const guesses = detectAll(sample, { detectEncodings, minimumThreshold: 0 });
  const readings = ENCODINGS.flatMap((encoding) => {
    const guess = guesses.find((it) => it.encoding === encoding.name);
    if (!guess && encoding.name !== USUAL) return [];

    const text = iconv.decode(sample, encoding.name);
    return mixesScripts(text) ? [] : { ...encoding, text, confidence: guess?.confidence ?? 0 };
  }).sort((a, b) => b.confidence - a.confidence);

  const toBeat = readings.find(({ name }) => name === USUAL)?.confidence ?? 0;
  const needed = Math.max(MIN_CONFIDENCE, toBeat * MIN_LEAD);
  const favourite = readings.find((it) => it.isCommon && it.confidence >= needed)?.name ?? USUAL;
  const weight = CONFIDENCE_WEIGHT + WEIGHT_PER_BYTE * sample.filter((byte) => byte > 0x7f).length;

  const scored = readings.map(({ name, cost, text, confidence }) => {
    const bonus = name === favourite ? FAVOURITE_BONUS : 0;
    const likelihood = weight * Math.log(confidence + CONFIDENCE_FLOOR);
    return { name, score: likelihood + bonus - cost - misspellingsIn(text) };
  });
  return scored.sort((a, b) => b.score - a.score)[0]?.name ?? USUAL;
}

/** The words that are not ASCII may be few and far into the file, so the sample is their lines. */
function sampleOf(bytes: Buffer): Buffer {
  let sample = '';
  for (const [excerpt] of bytes.toString('latin1').matchAll(EXCERPT)) {
    sample += sample ? `\n${excerpt}` : excerpt;
    if (sample.length >= SAMPLE_BYTES) break;
  }
  // The detector allows for a character that is cut at the very end.
  return Buffer.from(sample.slice(0, SAMPLE_BYTES), 'latin1');
}

/** Accents that are misread become lone foreign letters inside Latin words. */
function mixesScripts(text: string): boolean {
  const foreign = text.match(/[^\P{L}\p{sc=Latin}µ]/gu) ?? [];
  const inWords =
    text.match(/(?<=[a-z])[^\P{L}\p{sc=Latin}µ]|[^\P{L}\p{sc=Latin}µ](?=[a-z])/gu) ?? [];
  return inWords.length > foreign.length / 2;
}
