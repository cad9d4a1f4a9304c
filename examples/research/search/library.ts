import MiniSearch, { type SearchResult } from 'minisearch';
import type { Passage } from '../sources/passages.ts';
import { headingFit, titlesOf } from './heading-fit.ts';
import { type Keyword, keywordsOf } from './keywords.ts';
import { termsOf } from './terms.ts';

const maxCandidates = 500;
const maxPassages = 10;
const maxPerSource = 6;

/** The answer to a search. */
export interface Found {
  /** The best passages, best first. */
  passages: Passage[];
  /** How many passages there are in all, and how many hold each keyword. */
  total: number;
  frequency: Record<string, number>;
}

/** The user's documents, indexed for search. */
export class Library {
  readonly #passages: Passage[];
  readonly #index = new MiniSearch({
    fields: ['title', 'section', 'prose', 'code'],
    tokenize: termsOf,
    processTerm: (term) => term,
    searchOptions: {
      tokenize: (term) => [term],
      boost: { title: 1, section: 1.2, prose: 1, code: 0.3 },
      weights: { prefix: 0.9, fuzzy: 0 },
    },
  });

  constructor(passages: Passage[]) {
    this.#passages = passages;

    for (const [id, passage] of passages.entries()) {
      const [title, ...section] = titlesOf(passage);
      const textOf = (isCode: boolean): string =>
        passage.blocks
          .flatMap(({ kind, text }) => ((kind === 'code') === isCode ? text : []))
          .join('\n');

      this.#index.add({
        id,
        title,
        section: section.join('\n') || passage.headings[0],
        prose: textOf(false),
        code: textOf(true),
      });
    }
  }

  /** The passages of one file, in order. */
  passagesOf(source: string): Passage[] {
    return this.#passages.filter((passage) => passage.source === source);
  }

  /** Ranks passages by BM25, and favours those with more keywords and fitting headings. */
  search(query: string): Found {
    const keywords = keywordsOf(query);
    const frequency: [string, number][] = [];
    const totals = new Map<number, { score: number; weight: number }>();

    for (const keyword of keywords) {
      const hits = this.#find(keyword);
      frequency.push([keyword.word, hits.length]);

      for (const { id, score } of hits) {
        const total = totals.get(id) ?? { score: 0, weight: 0 };
        total.score += score * keyword.weight;
        total.weight += keyword.weight;
        totals.set(id, total);
      }
    }

    const ranked = [...totals]
      .map(([id, { score, weight }]) => ({ id, score: score * weight }))
      .sort((a, b) => b.score - a.score)
      .slice(0, maxCandidates)
      .flatMap(({ id, score }) => {
        const passage = this.#passages[id];
        if (!passage) return [];

        const hasProse = passage.blocks.some(({ kind }) => kind !== 'code');
        const fit = headingFit(query, keywords, passage);
        return {
          passage,
          score: score * (1 + (passage.continues ? 3 : 5) * fit ** 2) * (hasProse ? 1 : 0.4),
        };
      })
      .sort((a, b) => b.score - a.score)
      .map(({ passage }) => passage);

    return {
      passages: varied(ranked),
      total: this.#passages.length,
      frequency: Object.fromEntries(frequency),
    };
  }

  #find({ term, isPrefix }: Keyword): SearchResult[] {
    return this.#index.search(term, { prefix: isPrefix });
  }
}

/** The best passages, with room left for other files than the best one. */
function varied(ranked: Passage[]): Passage[] {
  const chosen: Passage[] = [];

  for (const passage of ranked) {
    if (chosen.length === maxPassages) break;
    const fromSameFile = chosen.filter(({ source }) => source === passage.source);
    if (fromSameFile.length < maxPerSource) chosen.push(passage);
  }

  return chosen;
}
