import type { Analysis } from '../figures/analyse.ts';
import { type Block, mapText, readBlocks } from '../report/blocks.ts';
import type { Draft } from '../schemas.ts';
import { type KnownFigure, knownFigures } from './known-figures.ts';
import { metricsNamed, yearsNamed } from './metrics-named.ts';
import { type StatedFigure, statedFigures } from './stated-figures.ts';

/** A figure that the data does not bear out, with what the data has in its place. */
export interface Mismatch {
  figure: string;
  sentence: string;
  data: string[];
}

/** A draft's parts with each mismatch marked, and the list of them. */
export interface CheckedDraft {
  summary: Block[];
  body: Block[];
  questions: Block[];
  mismatches: Mismatch[];
}

const comparison =
  /\b(from|than|versus|vs|prior|previous|earlier|before|compared|against|after|since)\b/i;
const negative = /loss|\blost\b|negative|outflow|\bused\b|burn|deficit|minus/i;
const falling =
  /\b(fell|fall|declin|decreas|drop|down|shr[aiu]nk|lower|contract|slip|dip|eas|narrow|reduc|compress|widen|deepen)/i;
const rising =
  /\b(rose|ris|gr[eo]w|increas|up\b|gain|higher|expand|climb|jump|improv|narrow|recover|rebound)/i;

/** The figures of a draft that do not match the data. */
export function checkDraft(draft: Draft, analysis: Analysis): Mismatch[] {
  return markDraft(draft, analysis).mismatches;
}

/** Checks each figure of a draft, and marks those that fail. */
export function markDraft(draft: Draft, analysis: Analysis): CheckedDraft {
  const mismatches: Mismatch[] = [];
  const mark = figureMarker(analysis, (mismatch) => mismatches.push(mismatch));
  const marked = (markdown: string): Block[] => readBlocks(markdown).map((it) => mapText(it, mark));
  const questions = draft.follow_up_questions.map((text) => `- ${text.replace(/\s+/g, ' ')}`);

  return {
    summary: marked(draft.short_summary),
    body: marked(draft.markdown_report),
    questions: marked(questions.join('\n')),
    mismatches,
  };
}

/**
 * Gives a function that adds "(not verified)" to each figure that the data does not bear out, as
 * rounded, for the line and the year that its sentence names. A table cell's `headings` name them.
 */
export function figureMarker(
  analysis: Analysis,
  onMismatch?: (mismatch: Mismatch) => void,
): (text: string, headings?: string) => string {
  const known = knownFigures(analysis);
  const { company, currency } = analysis;

  const markSentence = (sentence: string, headings: string): string => {
    // A name such as "3M" or "1-800-Flowers" states no figure.
    const names = company
      .split(' ')
      .filter((word) => /\d/.test(word) && /^[\p{L}\d.-]+$/u.test(word) && /\p{L}/u.test(word));
    const masked = names.reduce(
      (text, name) => text.replaceAll(name, ' '.repeat(name.length)),
      sentence,
    );
    let [result, done] = ['', 0];

    for (const figure of statedFigures(masked)) {
      const [before, after] = [masked.slice(0, figure.start), masked.slice(figure.end)];
      const candidates = candidatesFor(known, `${headings} ${masked}`, before, after);
      const isRight =
        fitsCurrency(figure.currency, currency) &&
        candidates.some((it) => matches(figure, it, `${headings} ${masked}`));
      if (isRight || isThreshold(figure, before)) continue;

      const data = candidates
        .filter(({ kind }) => kind === figure.readings[0]?.kind)
        .flatMap(({ text }) => text ?? []);
      onMismatch?.({
        figure: figure.text,
        sentence: `${headings} ${sentence}`.trim(),
        data: data.slice(-6),
      });
      result += `${sentence.slice(done, figure.end)} (not verified)`;
      done = figure.end;
    }
    return result + sentence.slice(done);
  };

  return (text, headings = '') =>
    text
      .split(/(?<=[.!?]\s|\n)(?=\P{Ll})(?<!\b(?:vs|Inc|Corp|approx|[A-Z][a-z]{2,3}(?=\. \d))\.\s)/u)
      .map((sentence) => markSentence(sentence, headings))
      .join('');
}

/** The known figures of the lines and years that the words around a figure speak of. */
function candidatesFor(
  known: KnownFigure[],
  whole: string,
  before: string,
  after: string,
): KnownFigure[] {
  // In "revenue was A and net income B", each figure goes with the names since the last one.
  const clause = before.slice(statedFigures(before).at(-1)?.end ?? 0);
  const following =
    /^ (?:(?:in|of) )?(?:[a-z]+ ?){1,3}/i
      .exec(after)?.[0]
      .split(/\b(?:and|while|but|with|on)\b/)[0] ?? '';
  const near = metricsNamed(`${clause} ${following}`);
  const named = near.length > 0 && !/respectively/.test(whole) ? near : metricsNamed(whole);

  const pinned = yearsNamed(
    /^ (?:(?:in|for) |\()(?:fiscal (?:year )?|FY ?)?\d{2,4}\b/i.exec(after)?.[0] ?? '',
  );
  const years = pinned.length > 0 ? pinned : yearsNamed(whole);
  const reach = pinned.length === 0 && comparison.test(whole) ? 1 : 0;

  return known.filter(
    (figure) =>
      (named.length === 0 || figure.about.some((metric) => named.includes(metric))) &&
      (years.length === 0 ||
        years.some((year) => figure.years.some((own) => Math.abs(own - year) <= reach))),
  );
}

function matches({ readings, sign }: StatedFigure, known: KnownFigure, words: string): boolean {
  const fits = readings.some(
    ({ kind, size, tolerance }) =>
      kind === known.kind && Math.abs(size - Math.abs(known.value)) <= tolerance,
  );
  if (!fits || readings[0]?.size === 0) return fits;
  if (sign) return sign === Math.sign(known.value);

  // With no sign, the words must give the direction.
  if (known.value < 0) return (known.isChange ? falling : negative).test(words);
  if (known.isChange) return rising.test(words) || !falling.test(words);
  return !(
    known.about[0] === 'netIncome' &&
    /\bloss of\b/i.test(words) &&
    !/income|profit/i.test(words)
  );
}

function fitsCurrency(stated: string | undefined, actual: string | null): boolean {
  if (stated === undefined || stated === actual) return true;

  return (
    (stated === '$' && /^..D$|MXN|BRL/.test(actual ?? '')) ||
    (stated === '¥' && /JPY|CNY/.test(actual ?? ''))
  );
}

/** "Below 100%" compares; it does not state a figure. */
function isThreshold({ text }: StatedFigure, before: string): boolean {
  return (
    /^(100 ?%|1(\.0)?[x×])$/.test(text) &&
    /\b(above|below|over|under|than|exceed\w*) $/i.test(before)
  );
}
