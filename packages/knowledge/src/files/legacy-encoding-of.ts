import iconv from 'iconv-lite';
import { misspellingsIn } from './misspellings-in.ts';

const USUAL = 'Windows-1252';
const OTHER_SCRIPT_COST = 6;
/**
 * The encodings by the detector's names, with what each costs for being rarer than the usual one.
 * Only the `common` ones may win by the detector's word alone. Costs are in misspelled words, and
 * were fitted to real text in 30 languages. Of equally likely encodings, the earlier is the favourite.
 */
const ENCODINGS = [
  { cost: 0, common: USUAL, others: '' },
  { cost: 1.5, common: 'Windows-1250 Windows-1254 Windows-1257', others: '' },
  { cost: 0.25, common: '', others: 'ISO-8859-2 iso8859-15' },
  // Excel's "CSV (MS-DOS)". CP850 has the letters of CP437.
  { cost: 1, common: 'MacRoman', others: 'cp850 cp852 cp857' },
  {
    cost: OTHER_SCRIPT_COST,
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
const MAX_WEIGHT = 70;
const CONFIDENCE_FLOOR = 0.02;

const SAMPLE_BYTES = 16_000;
const MIN_HALF_BYTES = 200;
/** It ends before a byte below "0", which no encoding uses as the second half of a character. */
const EXCERPT = /.{0,60}[\x80-\xff].{0,200}[^\0-/]*/g;

/**
 * The encoding that bytes which are not Unicode look like. The detector's statistics tell scripts
 * and languages apart, and spelling decides between encodings that differ in a few letters.
 */
export async function legacyEncodingOf(bytes: Buffer): Promise<string> {
  const { sample, later } = samplesOf(bytes);
  const guesses = await guessesAt(sample);
  const readings = ENCODINGS.flatMap((encoding) => {
    const guess = guesses.find((it) => it.encoding === encoding.name);
    if (!guess && encoding.name !== USUAL) return [];

    const text = iconv.decode(sample, encoding.name);
    return mixesScripts(text) ? [] : { ...encoding, text, confidence: guess?.confidence ?? 0 };
  }).sort((a, b) => b.confidence - a.confidence);

  const toBeat = readings.find(({ name }) => name === USUAL)?.confidence ?? 0;
  const needed = Math.max(MIN_CONFIDENCE, toBeat * MIN_LEAD);
  const favourite = readings.find((it) => it.isCommon && it.confidence >= needed)?.name ?? USUAL;
  const evidence = sample.filter((byte) => byte > 0x7f).length;
  const weight = Math.min(CONFIDENCE_WEIGHT + WEIGHT_PER_BYTE * evidence, MAX_WEIGHT);

  const scored = readings.map(({ name, cost, text, confidence }) => {
    const bonus = name === favourite ? FAVOURITE_BONUS : 0;
    const likelihood = weight * Math.log(confidence + CONFIDENCE_FLOOR);
    const misspellings = misspellingsIn(text + iconv.decode(later, name), name);
    return { name, score: likelihood + bonus - cost - misspellings };
  });
  return scored.sort((a, b) => b.score - a.score)[0]?.name ?? USUAL;
}

/**
 * The detector rules an encoding out for one byte that it does not know. That would cost a text in
 * another script all of its words, so there the sample's halves are asked too, and come last.
 */
async function guessesAt(
  sample: Buffer,
): Promise<{ encoding: string | null; confidence: number }[]> {
  const { detectAll } = await import('jschardet');
  const detect = (bytes: Buffer, encodings: typeof ENCODINGS): ReturnType<typeof detectAll> =>
    detectAll(bytes, { detectEncodings: encodings.map(({ name }) => name), minimumThreshold: 0 });

  const middle = sample.findIndex((byte, index) => index >= sample.length / 2 && byte < 0x30);
  const halves = middle < 0 ? [] : [sample.subarray(0, middle), sample.subarray(middle)];
  const otherScripts = ENCODINGS.filter(({ cost }) => cost === OTHER_SCRIPT_COST);

  return [
    ...detect(sample, ENCODINGS),
    ...halves
      .filter((half) => half.filter((byte) => byte > 0x7f).length >= MIN_HALF_BYTES)
      .flatMap((half) => detect(half, otherScripts)),
  ];
}

/**
 * The words that are not ASCII may be few and far into the file, so the sample is their lines. The
 * one letter that tells two encodings apart may come later still, so lines with new bytes are kept.
 */
function samplesOf(bytes: Buffer): { sample: Buffer; later: Buffer } {
  const seen = new Uint8Array(256);
  let sample = '';
  let later = '';

  for (const { 0: excerpt, index } of bytes.toString('latin1').matchAll(EXCERPT)) {
    let isNew = false;
    for (const byte of bytes.subarray(index, index + excerpt.length)) {
      isNew ||= byte > 0x7f && !seen[byte];
      seen[byte] = 1;
    }

    if (sample.length < SAMPLE_BYTES) sample += sample ? `\n${excerpt}` : excerpt;
    else if (isNew) later += `\n${excerpt}`;
  }

  // The detector allows for a character that is cut at the very end.
  const cut = (text: string): Buffer => Buffer.from(text.slice(0, SAMPLE_BYTES), 'latin1');
  return { sample: cut(sample), later: cut(later) };
}

/** Accents that are misread become lone foreign letters inside Latin words. */
function mixesScripts(text: string): boolean {
  const foreign = text.match(/[^\P{L}\p{sc=Latin}µ]/gu) ?? [];
  const inWords =
    text.match(/(?<=[a-z])[^\P{L}\p{sc=Latin}µ]|[^\P{L}\p{sc=Latin}µ](?=[a-z])/gu) ?? [];
  return inWords.length > foreign.length / 2;
}
