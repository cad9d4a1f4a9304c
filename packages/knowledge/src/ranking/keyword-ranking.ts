import { occurrenceWeight, queryTermsOf, rarityOf, saturate } from '@retinue/search';
import { countOf, type FileRecord, idOf, POSTING_BASE, type Storage } from '../storage/storage.ts';

const MAX_CACHED_POSTINGS = 16_000_000;
/** The room that a term takes besides its postings, counted in postings. */
const TERM_SIZE = 100;
/** Looking one passage up in a list takes about as long as scanning this many postings. */
const POSTINGS_PER_LOOKUP = 30;

/** A passage by its id, and how well it matches. */
export interface Scored {
  id: number;
  score: number;
}

interface Term {
  /** Those of the passages that are not removed, in order. */
  postings: Uint32Array;
  rarity: number;
  /** Its best score in any passage. */
  highest: number;
}

/** BM25 over one state of an index. */
export class KeywordRanking {
  readonly #storage: Storage;
  /** By id: what an occurrence in a passage counts for, or 0 once it is removed, and its place. */
  readonly #weights: Float32Array;
  readonly #places: Uint32Array;
  /** Room for one search: each passage's score so far, and the ids of those that have one. */
  readonly #totals: Float64Array;
  readonly #candidates: Uint32Array;
  readonly #count: number = 0;
  /** The most recently used come last. */
  readonly #terms = new Map<string, Term>();
  #cached = 0;

  /** `files` are in the order in which equal scores rank. */
  constructor(storage: Storage, files: FileRecord[]) {
    const size = files.reduce((most, it) => Math.max(most, it.first + it.lengths.length), 0);
    this.#storage = storage;
    this.#weights = new Float32Array(size);
    this.#places = new Uint32Array(size);
    this.#totals = new Float64Array(size);
    this.#candidates = new Uint32Array(size);

    const all = files.flatMap(({ lengths }) => lengths);
    const averageLength = all.reduce((sum, length) => sum + length, 0) / all.length;
    for (const { first, lengths } of files) {
      for (const [index, length] of lengths.entries()) {
        this.#weights[first + index] = occurrenceWeight(length, averageLength);
        this.#places[first + index] = this.#count++;
      }
    }
  }

  /**
   * The best passages, exactly as if all were scored. This is MaxScore: the terms that can add most
   * go first, and once the others together could not lift a new passage into the best, they are
   * looked up only in the passages that still have a chance.
   */
  search(query: string, limit: number): Scored[] {
    const terms = [...queryTermsOf(query)]
      .map(([text, term]) => ({ ...this.#term(text), ...term }))
      .sort(
        (a, b) => Number(b.finds) - Number(a.finds) || b.highest * b.weight - a.highest * a.weight,
      );

    const totals = this.#totals;
    const candidates = this.#candidates;
    let count = 0;
    let left = terms.reduce((sum, { highest, weight }) => sum + highest * weight, 0);
    let bar = 0;

    for (const [index, { postings, rarity, highest, weight, finds }] of terms.entries()) {
      // Raising the bar reads every candidate, which only a longer list repays.
      if (postings.length > count) {
        bar = Math.max(bar, this.#leastOfLeaders(count, limit, terms.slice(index)));
      }
      // The margin keeps rounding from dropping a tie.
      const needed = bar - left - 1e-6;

      if (needed > 0 || !finds)
        count = this.#addToCandidates(postings, weight * rarity, count, needed);
      else count = this.#addToAll(postings, weight * rarity, count);
      left -= highest * weight;
    }

    const lowest = this.#lowestOfBest(count, limit);
    const best: (Scored & { place: number })[] = [];
    for (const id of candidates.subarray(0, count)) {
      const score = totals[id] ?? 0;
      if (score >= lowest) best.push({ id, score, place: this.#places[id] ?? 0 });
      totals[id] = 0;
    }
    return best.sort((a, b) => b.score - a.score || a.place - b.place).slice(0, limit);
  }

  /** Scores a term in every passage that holds it, and gives the new number of candidates. */
  #addToAll(postings: Uint32Array, factor: number, before: number): number {
    const totals = this.#totals;
    const weights = this.#weights;
    const candidates = this.#candidates;
    let count = before;

    for (let index = 0; index < postings.length; index++) {
      const posting = postings[index] ?? 0;
      const id = idOf(posting);
      const total = totals[id] ?? 0;
      if (total === 0) candidates[count++] = id;
      totals[id] = total + factor * saturate(frequencyOf(posting, weights));
    }
    return count;
  }

  /** Scores a term in the candidates that have the `needed` total, and drops the others. */
  #addToCandidates(postings: Uint32Array, factor: number, before: number, needed: number): number {
    const totals = this.#totals;
    const candidates = this.#candidates;
    let count = 0;
    for (let index = 0; index < before; index++) {
      const id = candidates[index] ?? 0;
      if ((totals[id] ?? 0) >= needed) candidates[count++] = id;
      else totals[id] = 0;
    }

    const isScanned = postings.length < count * POSTINGS_PER_LOOKUP;
    const steps = isScanned ? postings.length : count;
    for (let index = 0; index < steps; index++) {
      const posting = isScanned
        ? (postings[index] ?? 0)
        : postingOf(postings, candidates[index] ?? 0);
      const total = totals[idOf(posting)] ?? 0;
      if (total > 0)
        totals[idOf(posting)] = total + factor * saturate(frequencyOf(posting, this.#weights));
    }
    return count;
  }

  /** A score that `limit` passages reach: the least of those that lead now, with the `rest` added. */
  #leastOfLeaders(count: number, limit: number, rest: (Term & { weight: number })[]): number {
    if (count < limit) return 0;

    const lowest = this.#lowestOfBest(count, limit);
    const scores: number[] = [];
    for (let index = 0; index < count && scores.length < limit; index++) {
      const id = this.#candidates[index] ?? 0;
      let score = this.#totals[id] ?? 0;
      if (score < lowest) continue;

      for (const { postings, rarity, weight } of rest) {
        score += weight * rarity * saturate(frequencyOf(postingOf(postings, id), this.#weights));
      }
      scores.push(score);
    }
    return scores.reduce((least, score) => Math.min(least, score));
  }

  /** The total of the candidate at rank `limit`, or 0 if there are fewer. */
  #lowestOfBest(count: number, limit: number): number {
    if (count < limit) return 0;

    const totals = this.#totals;
    const candidates = this.#candidates;
    // Once it is full, its lower half is room for higher totals.
    const kept = new Float64Array(limit * 2);
    let free = kept.length;
    let lowest = 0;
    for (let index = 0; index < count; index++) {
      const total = totals[candidates[index] ?? 0] ?? 0;
      if (total <= lowest) continue;

      kept[--free] = total;
      if (free > 0) continue;
      lowest = kept.sort()[limit] ?? 0;
      free = limit;
    }
    return kept.sort()[limit] ?? 0;
  }

  #term(text: string): Term {
    const known = this.#terms.get(text);
    const term = known ?? this.#load(text);
    this.#terms.delete(text);
    this.#terms.set(text, term);
    if (known) return term;

    this.#cached += term.postings.length + TERM_SIZE;
    for (const [oldest, { postings }] of this.#terms) {
      if (this.#cached <= MAX_CACHED_POSTINGS) break;
      this.#terms.delete(oldest);
      this.#cached -= postings.length + TERM_SIZE;
    }
    return term;
  }

  #load(text: string): Term {
    const stored = this.#storage.postings(text);
    const weights = this.#weights;
    let most = 0;
    let hasRemoved = false;
    for (let index = 0; index < stored.length; index++) {
      const frequency = frequencyOf(stored[index] ?? 0, weights);
      if (frequency > most) most = frequency;
      else if (frequency === 0) hasRemoved = true;
    }

    const postings = hasRemoved ? stored.filter((it) => frequencyOf(it, weights) > 0) : stored;
    const rarity = rarityOf(this.#count, postings.length);
    return { postings, rarity, highest: rarity * saturate(most) };
  }
}

function frequencyOf(posting: number, weights: Float32Array): number {
  return countOf(posting) * (weights[idOf(posting)] ?? 0);
}

/** A passage's posting in a sorted list, or 0, which counts for nothing. */
function postingOf(postings: Uint32Array, id: number): number {
  const least = id * POSTING_BASE;
  let low = 0;
  let high = postings.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((postings[middle] ?? 0) < least) low = middle + 1;
    else high = middle;
  }

  const posting = postings[low] ?? 0;
  return idOf(posting) === id ? posting : 0;
}
