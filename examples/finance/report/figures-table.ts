import { type Analysis, metricNames, metrics } from '../figures/analyse.ts';
import { isLine, missing, percent } from '../figures/format.ts';
import { lines } from '../figures/statements.ts';
import type { Block } from './blocks.ts';

/** The unit in which a report's table and charts give amounts. */
export interface TableUnit {
  size: number;
  decimals: number;
  /** Such as "USD, in millions". */
  caption: string;
}

/** The unit that leaves the largest amount at least four digits. */
export function tableUnit({ years, currency }: Analysis): TableUnit {
  const amounts = years.flatMap((year) => lines.map((line) => Math.abs(year[line] ?? 0)));
  const largest = Math.max(...amounts);
  const [size, name] =
    largest >= 1e9 ? [1e6, 'millions'] : largest >= 1e7 ? [1e3, 'thousands'] : [1, 'whole units'];

  const isCoarse = amounts.some((amount) => amount < size * 100 && amount % size !== 0);
  return {
    size,
    decimals: isCoarse ? 1 : 0,
    caption: `${currency ?? 'Currency not stated'}, in ${name}`,
  };
}

/** Every line and ratio, with a column for each year. */
export function figuresTable(analysis: Analysis): Block {
  const { years } = analysis;
  const { size, decimals, caption } = tableUnit(analysis);
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const amount = (value: number | null): string =>
    value === null ? missing : (value / size).toLocaleString('en-US', digits);

  const rows = metrics.map((metric) => [
    metricNames[metric],
    ...years.map((year) => (isLine(metric) ? amount : percent)(year[metric])),
  ]);
  return {
    type: 'table',
    header: [caption, ...years.map(({ label }) => label)],
    rows: [['Year end', ...years.map(({ end }) => end)], ...rows],
  };
}
