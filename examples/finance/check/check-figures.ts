import type { Analysis } from '../figures/analyse.ts';
import { type Block, mapText, readBlocks } from '../report/blocks.ts';
import type { Draft } from '../schemas.ts';
import { candidatesFor, fitsCurrency, isThreshold, matches } from './judge-figure.ts';
import { knownFigures } from './known-figures.ts';
import { statedFigures } from './stated-figures.ts';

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

const sentenceEnd =
  /(?<=[.!?]\s|\n)(?=\P{Ll})(?<!\b(?:vs|Inc|Corp|approx|[A-Z][a-z]{2,3}(?=\. \d))\.\s)/u;

/** Checks each figure of a draft, and marks those that fail. */
export function checkDraft(draft: Draft, analysis: Analysis): CheckedDraft {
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

  // A name such as "3M" or "1-800-Flowers" states no figure.
  const names = analysis.company.match(/\S*(\d-?\p{L}|\p{L}-?\d)\S*/gu) ?? [];
  const mask = (text: string): string =>
    names.reduce((masked, name) => masked.replaceAll(name, ' '.repeat(name.length)), text);

  const markSentence = (sentence: string, headings: string): string => {
    const masked = mask(sentence);
    const whole = `${headings} ${masked}`;
    let [marked, position] = ['', 0];

    for (const figure of statedFigures(masked)) {
      const setting = {
        whole,
        before: masked.slice(position, figure.start),
        after: masked.slice(figure.end),
      };
      const candidates = candidatesFor(known, setting);
      const isRight =
        fitsCurrency(figure, analysis.currency) &&
        candidates.some((it) => matches(figure, it, whole));

      marked += sentence.slice(position, figure.end);
      position = figure.end;
      if (isRight || isThreshold(figure, setting)) continue;

      const alike = candidates.filter(({ kind }) => kind === figure.readings[0]?.kind);
      const data = alike.flatMap(({ text }) => text ?? []).slice(-6);
      onMismatch?.({ figure: figure.text, sentence: `${headings} ${sentence}`.trim(), data });
      marked += ' (not verified)';
    }
    return marked + sentence.slice(position);
  };

  return (text, headings = '') =>
    text
      .split(sentenceEnd)
      .map((sentence) => markSentence(sentence, headings))
      .join('');
}
