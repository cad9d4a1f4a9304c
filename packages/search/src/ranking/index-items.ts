import { queryTermsOf, termsOf } from '../terms/terms-of.ts';
import { bm25, type TermStatistics } from './bm25.ts';

/** A part of an item to search, such as its title. */
export interface Field<Item> {
  text(item: Item): string | undefined;
  /** How many occurrences one in this field counts as. Defaults to 1. */
  weight?: number;
}

/** An item that matches a query. Its score is positive, and compares only within one search. */
export interface Hit<Item> {
  item: Item;
  score: number;
}

/** Items that are ready to be searched. */
export interface SearchIndex<Item> {
  /** Up to `limit` items that share a term with the query, best first. Ties keep their order. */
  search(query: string, limit: number): Hit<Item>[];
}

/** For each term, the fields that hold it, by the position of their item. */
type Postings = Map<string, Map<number, TermStatistics['fields']>>;

/** Indexes items in memory, to be ranked by BM25 over weighted fields. */
export function indexItems<Item>(
  items: readonly Item[],
  fields: readonly Field<Item>[],
): SearchIndex<Item> {
  const indexed = [...items];
  const postings: Postings = new Map();
  for (const field of fields) addField(postings, indexed, field);

  return {
    search(query, limit) {
      const scores = new Map<number, number>();

      for (const [term, { weight, finds }] of queryTermsOf(query)) {
        const holders = postings.get(term);
        if (!holders) continue;

        for (const [position, fields] of holders) {
          if (!finds && !scores.has(position)) continue;

          const score = bm25({ items: indexed.length, itemsWithTerm: holders.size, fields });
          scores.set(position, (scores.get(position) ?? 0) + weight * score);
        }
      }

      return (
        [...scores]
          .sort((a, b) => b[1] - a[1] || a[0] - b[0])
          .slice(0, Math.max(limit, 0))
          // Every position in the postings is that of an item.
          .map(([position, score]) => ({ item: indexed[position] as Item, score }))
      );
    },
  };
}

function addField<Item>(postings: Postings, items: readonly Item[], field: Field<Item>): void {
  const { weight = 1 } = field;
  if (!(weight > 0 && Number.isFinite(weight))) {
    throw new RangeError(`A field's weight must be a positive number, but it is ${weight}.`);
  }

  const texts = items.map((item) => termsOf(field.text(item) ?? ''));
  const filled = texts.filter((terms) => terms.length > 0);
  const averageLength = filled.reduce((sum, terms) => sum + terms.length, 0) / filled.length;

  for (const [position, terms] of texts.entries()) {
    const counts = new Map<string, number>();
    for (const term of terms) counts.set(term, (counts.get(term) ?? 0) + 1);

    for (const [term, count] of counts) {
      let holders = postings.get(term);
      if (!holders) {
        holders = new Map();
        postings.set(term, holders);
      }

      const occurrence = { count, length: terms.length, averageLength, weight };
      holders.set(position, holders.get(position)?.concat(occurrence) ?? [occurrence]);
    }
  }
}
