import { headingFit, titlesOf } from '../search/heading-fit.ts';
import { isAmong, type Keyword, keywordsOf } from '../search/keywords.ts';
import type { Found } from '../search/library.ts';
import { termsOf } from '../search/terms.ts';
import type { Passage } from '../sources/passages.ts';
import { type Excerpt, excerptsOf } from './excerpts.ts';

/** How much of a question an excerpt and its surroundings must cover to be relevant at all. */
const minCoverage = 0.45;

/** An excerpt that bears on the question. */
export interface Ranked extends Excerpt {
  passage: Passage;
  score: number;
  /** How much of the question the sentence itself covers, from 0 to 1. */
  own: number;
}

/** The relevant excerpts of what a search found, best first. */
export function rankExcerpts(question: string, found: Found): Ranked[] {
  const keywords = keywordsOf(question).map((keyword) => ({
    ...keyword,
    weight: keyword.weight * rarity(keyword, found),
  }));
  const total = keywords.reduce((sum, { weight }) => sum + weight, 0);
  const share = (credit: (keyword: Keyword) => number): number =>
    keywords.reduce((sum, keyword) => sum + keyword.weight * credit(keyword), 0) / total;

  const ranked = found.passages.flatMap((passage, rank) => {
    const title = termsOf(titlesOf(passage).join('\n'));
    const nearby = passage.blocks.flatMap(({ kind, text }) =>
      // Sample data in a long piece of code says nothing of what a passage is about.
      kind === 'code' && text.length > 120 ? [] : termsOf(text),
    );
    const aboutness = headingFit(question, keywords, passage);
    const isIntroduction = passage.headings.length === 1 && !passage.continues;
    if (isChance(keywords, [...title, ...nearby])) return [];

    return excerptsOf(passage).flatMap((excerpt): Ranked[] => {
      const [sentence, quote] = [termsOf(excerpt.sentence), termsOf(excerpt.quote)];
      const coverage = share((keyword) => {
        if (isAmong(keyword, quote) || isAmong(keyword, title)) return 1;
        return isAmong(keyword, nearby) ? 0.5 : 0;
      });
      const own = share((keyword) => Number(isAmong(keyword, sentence)));
      const isHeaded = excerpt.opens && aboutness > 0.3 && passage.headings.length > 0;
      if (coverage < minCoverage || (own === 0 && !isHeaded)) return [];

      const fit =
        coverage +
        0.5 * own +
        0.3 * phraseShare(keywordsOfWeight(keywords), sentence) +
        (excerpt.opens ? 1.2 : 0.7) * aboutness +
        (isIntroduction ? 0.4 : 0) * aboutness -
        0.02 * rank;
      return [{ ...excerpt, passage, own, score: fit * readability(excerpt) }];
    });
  });

  return ranked.sort((a, b) => b.score - a.score);
}

/**
 * From 0.6 for a word that is everywhere to 1 for a word in one passage of 200. A name that is
 * nowhere counts double, since the sources are then likely to be about something else.
 */
function rarity({ word, isName }: Keyword, { frequency, total }: Found): number {
  const count = frequency[word] ?? 0;
  if (count === 0 && isName) return 2;

  return 0.6 + 0.4 * Math.min(1, Math.log(total / Math.max(1, count)) / Math.log(200));
}

/** One shared word is chance, unless the question has no other or that word outweighs the rest. */
function isChance(keywords: Keyword[], terms: string[]): boolean {
  const telling = keywordsOfWeight(keywords);
  const present = telling.filter((keyword) => isAmong(keyword, terms));
  const [only] = present;

  if (!only || present.length > 1) return !only;
  return telling.length > 1 && !/\p{Lu}/u.test(only.word);
}

function keywordsOfWeight(keywords: Keyword[]): Keyword[] {
  const telling = keywords.filter(({ weight }) => weight > 0.5);
  return telling.length > 0 ? telling : keywords;
}

/**
 * The share of neighbouring keywords that are close together in the sentence too. A lone keyword
 * scores by standing near the start, where a sentence names its subject.
 */
function phraseShare(keywords: Keyword[], terms: string[]): number {
  if (keywords.length === 1)
    return Number(keywords.some((word) => isAmong(word, terms.slice(0, 4))));

  const places = keywords.map((keyword) =>
    terms.flatMap((term, place) => (isAmong(keyword, [term]) ? place : [])),
  );
  const together = places.filter((own, index) =>
    own.some((place) => places[index + 1]?.some((next) => Math.abs(next - place) <= 3)),
  );

  return together.length / (keywords.length - 1);
}

/** Less than 1 for text that reads badly on its own, or only points elsewhere. */
function readability({ quote, dangles }: Excerpt): number {
  const unlinked = quote.replace(/\[[^\]]*\]\([^)]*\)/g, '');
  const isPointer =
    unlinked.length < quote.length * 0.4 ||
    /^(?:See|Learn|Read|Check out|Refer to|For (?:more|details|a full))\b|\b(?:see|check out) (?:the )?\[|\b[Tt]his (?:guide|page|section|example)|\bfollowing\b.*[^\n]$/.test(
      quote,
    );

  if (isPointer) return 0.6;
  if (dangles || /[:?？]\**$/.test(quote)) return 0.7;
  if (!/\p{Sentence_Terminal}|\n/u.test(quote)) return /\d/.test(quote) ? 0.85 : 0.5;
  return quote.length < 70 || /^[-*|]/.test(quote) ? 0.88 : 1;
}
