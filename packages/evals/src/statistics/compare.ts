import { ConfigurationError } from '@retinue/agent';
import { differenceInterval, meanOf } from './interval.ts';
import { type Scored, scoresByCase } from './summarize-score.ts';

/** How one score changed. The change is beyond noise if `low` is above 0, or `high` below it. */
export interface Comparison {
  /** After minus before, over the cases that both reports scored. */
  difference: number;
  /** The 95% interval. */
  low: number;
  high: number;
  /** The ids of the cases that changed, the largest change first. */
  better: string[];
  worse: string[];
  /** How many cases both reports scored. */
  cases: number;
}

/** A report, or its JSON. */
type Comparable = {
  results: readonly Scored[];
};

/** The same scores can sum differently in another order. */
const ROUNDING = 1e-12;

/** Compares two reports case by case, for each scorer that both have. */
export function compare<Name extends string = string>(
  before: Comparable,
  after: Comparable & { scores?: Record<Name, unknown> },
): Record<Name, Comparison> {
  if (![before, after].every(isComparable)) {
    throw new ConfigurationError(
      'compare() takes two reports from evaluate(), each with its results. Parse a JSON file first.',
    );
  }

  const names = new Set(after.results.flatMap(({ scores }) => Object.keys(scores)));
  const comparisons = [...names]
    .map((name) => [name, compareScore(before, after, name)] as const)
    .filter(([, { cases }]) => cases > 0);

  if (comparisons.length === 0) {
    throw new ConfigurationError(
      'The two reports have no scored case in common. Cases are paired by id, and scorers by name.',
    );
  }
  return Object.fromEntries(comparisons) as Record<Name, Comparison>;
}

/** Whether a value has the results of a report. */
export function isComparable(value: unknown): value is Comparable {
  const results = (value as Partial<Comparable> | undefined)?.results;
  return (
    Array.isArray(results) &&
    results.every(
      (it) => typeof it?.caseId === 'string' && it.scores && typeof it.scores === 'object',
    )
  );
}

/** How the mean of one scorer changed in each case that both reports scored. */
export function changesOf(
  before: Comparable,
  after: Comparable,
  scorer: string,
): { id: string; change: number }[] {
  const earlier = scoresByCase(before.results, scorer);
  return [...scoresByCase(after.results, scorer)].flatMap(([id, scores]) => {
    const was = earlier.get(id);
    if (!was) return [];
    const change = meanOf(scores) - meanOf(was);
    return { id, change: Math.abs(change) > ROUNDING ? change : 0 };
  });
}

function compareScore(before: Comparable, after: Comparable, scorer: string): Comparison {
  const changes = changesOf(before, after, scorer);
  const { mean, low, high } = differenceInterval(changes.map(({ change }) => change));
  const moved = (sign: 1 | -1): string[] =>
    changes
      .filter(({ change }) => sign * change > 0)
      .sort((a, b) => sign * (b.change - a.change))
      .map(({ id }) => id);

  return { difference: mean, low, high, better: moved(1), worse: moved(-1), cases: changes.length };
}
