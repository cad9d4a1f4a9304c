import { metricsNamed, yearsNamed } from '../check/metrics-named.ts';
import type { Briefing } from '../figures/format.ts';
import { describe } from './findings.ts';

/** Looks up the metrics and years that a question names. Gives `undefined` if it names neither. */
export function answerQuestion(question: string, { years }: Briefing): string[] | undefined {
  const named = metricsNamed(question);
  const asked = yearsNamed(question);
  if (/grow|grew/i.test(question))
    named.push(named.includes('netIncome') ? 'netIncomeGrowth' : 'revenueGrowth');

  if (named.length === 0 && asked.length === 0) return undefined;
  if (named.length === 0) named.push('revenue', 'netIncome', 'operatingCashFlow', 'totalAssets');

  const [latest, previous] = years.toReversed();
  if (latest && asked.length === 0)
    return named.map((metric) => describe(metric, latest, previous));

  return asked.flatMap((number) => {
    const year = years.find((it) => it.year === `FY${number}`);
    return year
      ? named.map((metric) => describe(metric, year))
      : `There are no figures for FY${number}.`;
  });
}
