import { type Analysis, metricNames, metrics } from '../figures/analyse.ts';
import { isLine, missing, percent } from '../figures/format.ts';
import { lines } from '../figures/statements.ts';
import type { Block } from './blocks.ts';

const maxColumns = 7;

/** Each line and ratio that has a figure, with a column for each year. Many years take several tables. */
export function figuresTables({ years, currency }: Analysis): Block[] {
  // The unit leaves the largest amount at least four digits.
  const amounts = years.flatMap((year) => lines.map((line) => Math.abs(year[line] ?? 0)));
  const largest = Math.max(...amounts);
  const [size, unit] =
    largest >= 1e9 ? [1e6, 'millions'] : largest >= 1e7 ? [1e3, 'thousands'] : [1, 'whole units'];
  const decimals = amounts.some((amount) => amount < size * 100 && amount % size !== 0) ? 1 : 0;
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const amount = (value: number | null): string =>
    value === null ? missing : (value / size).toLocaleString('en-US', digits);

  const count = Math.ceil(years.length / maxColumns);
  const edge = (index: number): number => Math.floor((index * years.length) / count);

  return Array.from({ length: count }, (_, index) => {
    const shown = years.slice(edge(index), edge(index + 1));
    const given = metrics.filter((metric) => shown.some((year) => year[metric] !== null));
    const rows = given.map((metric) => [
      metricNames[metric],
      ...shown.map((year) => (isLine(metric) ? amount : percent)(year[metric])),
    ]);
    return {
      type: 'table',
      header: [currency ? `${currency}, in ${unit}` : `In ${unit}`, ...shown.map((it) => it.label)],
      rows: [['Year end', ...shown.map(({ end }) => end)], ...rows],
    };
  });
}
