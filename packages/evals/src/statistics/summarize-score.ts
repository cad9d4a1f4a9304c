import { meanOf, scoreInterval } from './interval.ts';

/** One scorer over a whole suite. */
export interface ScoreSummary {
  /** Each case counts once, however many trials it has. `NaN` if nothing was scored. */
  mean: number;
  /** The 95% interval. */
  low: number;
  high: number;
  /** pass@k for k = 1, 2, …: the chance that any of k trials of a case scores 1. */
  passAny: number[];
  /** pass^k for k = 1, 2, …: the chance that all of k trials of a case score 1. */
  passAll: number[];
  /** How many cases have a score. */
  cases: number;
}

/** What the statistics read of a result. */
export type Scored = {
  caseId: string;
  scores: Readonly<Record<string, number>>;
};

/** Each case's scores from one scorer. A case with none is left out. */
export function scoresByCase(results: readonly Scored[], scorer: string): Map<string, number[]> {
  const byCase = new Map<string, number[]>();

  for (const { caseId, scores } of results) {
    const score = scores[scorer];
    if (typeof score !== 'number') continue;
    const known = byCase.get(caseId) ?? [];
    known.push(score);
    byCase.set(caseId, known);
  }
  return byCase;
}

/** The statistics of one scorer. */
export function summarizeScore(results: readonly Scored[], scorer: string): ScoreSummary {
  const cases = [...scoresByCase(results, scorer).values()];
  const counts = cases.map((scores) => ({
    trials: scores.length,
    passes: scores.filter((score) => score === 1).length,
  }));

  const mostTrials = counts.reduce((most, { trials }) => Math.max(most, trials), 0);
  const forEachK = (chance: (passes: number, trials: number, k: number) => number): number[] =>
    Array.from({ length: mostTrials }, (_, index) =>
      meanOf(
        counts
          .filter(({ trials }) => trials > index)
          .map(({ passes, trials }) => chance(passes, trials, index + 1)),
      ),
    );

  return {
    ...scoreInterval(cases.map(meanOf)),
    passAny: forEachK((passes, trials, k) => 1 - chanceOfAll(trials - passes, trials, k)),
    passAll: forEachK(chanceOfAll),
    cases: cases.length,
  };
}

/** The chance that k trials, drawn without replacement, are all among the `wanted`. */
function chanceOfAll(wanted: number, trials: number, k: number): number {
  let chance = 1;
  for (let drawn = 0; drawn < k && chance > 0; drawn++)
    chance *= (wanted - drawn) / (trials - drawn);
  return chance;
}
