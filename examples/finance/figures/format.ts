import { type AnalysedYear, type Analysis, type Metric, metrics } from './analyse.ts';
import { byKey, type Line, lines } from './statements.ts';

/** What stands for a line that the input lacks. */
export const missing = 'missing';

/** What stands for a ratio that cannot be computed or has no meaning. */
export const notAvailable = 'n/a';

const signs: Record<string, string> = { USD: '$', EUR: '€', GBP: '£' };

/** The figures as models are given them: rounded, and in the words that a report should use. */
export interface Briefing {
  company: string;
  years: (Record<Metric, string> & { year: string; end: string })[];
  compoundRevenueGrowth: string;
  notes: string[];
}

/** Whether a metric is an amount of money rather than a ratio. */
export function isLine(metric: Metric): metric is Line {
  return lines.some((line) => line === metric);
}

/** An amount in words that can be read at a glance: `$416.2 billion`. */
export function money(amount: number | null, currency: string | null): string {
  if (amount === null) return missing;

  const size = Math.abs(amount);
  const digits = size.toLocaleString(
    'en-US',
    size < 1e6
      ? { maximumFractionDigits: size < 1000 ? 3 : 0 }
      : { notation: 'compact', compactDisplay: 'long', maximumSignificantDigits: 4 },
  );
  return `${amount < 0 ? '-' : ''}${currency ? (signs[currency] ?? `${currency} `) : ''}${digits}`;
}

/** A fraction as a percentage with one decimal. */
export function percent(fraction: number | null): string {
  const digits = { minimumFractionDigits: 1, maximumFractionDigits: 1 };

  return fraction?.toLocaleString('en-US', { style: 'percent', ...digits }) ?? notAvailable;
}

/** Writes out an analysis for a model. */
export function briefing({ company, currency, years, compoundGrowth, notes }: Analysis): Briefing {
  const written = (year: AnalysedYear): Record<Metric, string> =>
    byKey(metrics, (it) => (isLine(it) ? money(year[it], currency) : percent(year[it])));

  return {
    company,
    years: years.map((year) => ({ year: year.label, end: year.end, ...written(year) })),
    compoundRevenueGrowth: percent(compoundGrowth.revenue),
    notes: notesOn({ years, notes }),
  };
}

/** Labels of years, with a run of four or more as "FY2001 to FY2019". */
export function yearList(labels: string[]): string {
  const runs: string[][] = [];
  for (const label of labels) {
    const run = runs.find((it) => it.at(-1) === `FY${Number(label.slice(2)) - 1}`);
    if (run) run.push(label);
    else runs.push([label]);
  }

  return runs.flatMap((run) => (run.length > 3 ? `${run[0]} to ${run.at(-1)}` : run)).join(', ');
}

/** The notes on the whole input, then those on single years, each once. */
export function notesOn(
  { years, notes }: Pick<Analysis, 'years' | 'notes'>,
  list = (labels: string[]): string => labels.join(', '),
): string[] {
  const onYears = [...new Set(years.flatMap((year) => year.notes))].map((note) => {
    const labels = years.filter((year) => year.notes.includes(note)).map(({ label }) => label);
    return `${list(labels)}: ${note}`;
  });

  return [...notes, ...onYears];
}
