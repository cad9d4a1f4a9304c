import { daysBetween, fiscalYear, isYearApart } from './calendar.ts';
import { byKey, type Line, lineNames, lines, type Statements, type Year } from './statements.ts';

/** What each computed ratio is called in a report. */
export const ratioNames = {
  revenueGrowth: 'Revenue growth',
  netIncomeGrowth: 'Net income growth',
  netMargin: 'Net margin',
  cashFlowMargin: 'Cash flow margin',
  cashConversion: 'Cash conversion',
  returnOnAssets: 'Return on assets',
};
export type Ratio = keyof typeof ratioNames;

/** A line that was read, or a ratio that was computed. */
export type Metric = Line | Ratio;

/** The name of every metric, in the order of the report's table. */
export const metricNames: Record<Metric, string> = { ...lineNames, ...ratioNames };

/** Every metric, in that order. */
export const metrics = Object.keys(metricNames) as Metric[];

/** A year with its ratios, as fractions. One that is missing or has no meaning is `null`. */
export type AnalysedYear = Year & Record<Ratio, number | null> & { label: string };

/** The years to report, with all that is computed from them. */
export interface Analysis extends Omit<Statements, 'years' | 'shown'> {
  years: AnalysedYear[];
  /** Each line's compound annual growth from the first of those years to the last. */
  compoundGrowth: Record<Line, number | null>;
}

/** Computes growth, margins and cash conversion. No model does any arithmetic. */
export function analyse({ years: all, shown, ...rest }: Statements): Analysis {
  const years = all.slice(-shown).map((year) => {
    const previous = all.find(({ end }) => isYearApart(end, year.end));

    return {
      ...year,
      label: `FY${fiscalYear(year.end)}`,
      revenueGrowth: growth(previous?.revenue, year.revenue),
      netIncomeGrowth: growth(previous?.netIncome, year.netIncome),
      netMargin: share(year.netIncome, year.revenue),
      cashFlowMargin: share(year.operatingCashFlow, year.revenue),
      cashConversion: share(year.operatingCashFlow, year.netIncome),
      returnOnAssets: share(year.netIncome, year.totalAssets),
    };
  });

  return { ...rest, years, compoundGrowth: byKey(lines, (line) => compoundGrowth(years, line)) };
}

/** Growth has a meaning only from a positive amount to one that is not negative. */
export function growth(from: number | null | undefined, to: number | null): number | null {
  const ratio = share(to, from ?? null);

  return ratio === null || ratio < 0 ? null : ratio - 1;
}

function share(part: number | null, whole: number | null): number | null {
  return part === null || whole === null || whole <= 0 ? null : part / whole;
}

function compoundGrowth(years: Year[], line: Line): number | null {
  const [first, last] = [years[0], years.at(-1)];
  if (!first || !last) return null;

  const span = Math.round(daysBetween(first.end, last.end) / 365.25);
  const total = growth(first[line], last[line]);
  return total === null || span < 2 ? null : (1 + total) ** (1 / span) - 1;
}
