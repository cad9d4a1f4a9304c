import { type Analysis, growth, type Metric, metricNames, metrics } from '../figures/analyse.ts';
import { fiscalYear } from '../figures/calendar.ts';
import { isLine, money, percent } from '../figures/format.ts';
import { lines } from '../figures/statements.ts';

/** A figure that the data bears out. */
export interface KnownFigure {
  kind: 'money' | 'ratio';
  value: number;
  /** The metrics that a sentence may name for it. */
  about: Metric[];
  /** The fiscal years that a sentence may name for it. */
  years: number[];
  /** Whether it is a rise or a fall, rather than a level. */
  isChange: boolean;
  /** How to tell the writer of it, if it is in the table. */
  text?: string;
}

const parts: Partial<Record<Metric, Metric[]>> = {
  revenueGrowth: ['revenue'],
  netIncomeGrowth: ['netIncome'],
  netMargin: ['netIncome'],
  cashFlowMargin: ['operatingCashFlow'],
  cashConversion: ['operatingCashFlow'],
  returnOnAssets: ['totalAssets'],
};

/** The table's figures, their changes from year to year and over the whole span, and its growth rates. */
export function knownFigures({ years, currency, compoundGrowth }: Analysis): KnownFigure[] {
  const known: KnownFigure[] = [];
  const named = years.map(({ end }) => fiscalYear(end));
  const add = (figure: Omit<KnownFigure, 'value'>, value: number | null): void => {
    if (value !== null) known.push({ ...figure, value });
  };

  for (const [index, year] of years.entries()) {
    const own = [fiscalYear(year.end), Number(year.end.slice(0, 4))];
    const bases = [years[index - 1], index === years.length - 1 && index > 1 && years[0]];

    for (const metric of metrics) {
      const value = year[metric];
      const kind = isLine(metric) ? 'money' : 'ratio';
      const about = [metric, ...(parts[metric] ?? [])];
      const written = kind === 'money' ? money(value, currency) : percent(value);
      const text = `${metricNames[metric]} in ${year.label} is ${written}`;
      add({ kind, about, years: own, isChange: metric.endsWith('Growth'), text }, value);

      for (const base of bases) {
        const from = base ? base[metric] : null;
        if (from === null || value === null) continue;

        const change = { about, years: own, isChange: true };
        add({ ...change, kind }, value - from);
        if (kind === 'money') add({ ...change, kind: 'ratio' }, growth(from, value));
      }
    }
  }

  for (const line of lines) {
    add({ kind: 'ratio', about: [line], years: named, isChange: true }, compoundGrowth[line]);
  }
  return known;
}
