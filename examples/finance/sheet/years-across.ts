import {
  emptyLayout,
  fieldOf,
  type Heading,
  holdsAmount,
  holdsFigure,
  isDated,
  isPlan,
  type Layout,
  labelsIn,
  planned,
  straysIn,
} from './layout.ts';
import { parsePeriod, parseSerialDate, parseYearEnd } from './parse-period.ts';
import type { Cell } from './parse-rows.ts';
import { isUnitOnly } from './units.ts';

const cornerName = /^((line )?item|line|metric|account|description)?s?$/i;

/** Reads a sheet with a row for each line, under one or more rows of years. */
export function yearsAcross(rows: Cell[][]): Layout {
  const layout = emptyLayout();
  let header: Cell[] = [];
  let headings: Heading[] = [];
  let besideHeader: Cell[][] = [];

  for (const [index, row] of rows.entries()) {
    const above = rows[index - 1];
    const [named] = labelsIn(row);
    const found = named ? [] : headingsIn(row, above, headings.length === 0);

    if (found.length > 0) {
      if (header !== above || !isCoarser(found, headings)) headings = found;
      header = row;
      besideHeader = [above ?? [], rows[index + 1] ?? []].filter((it) => !labelsIn(it)[0]);
      layout.remarks.push(row.filter((cell) => !parsePeriod(cell.text)));
    } else if (named && headings.length > 0) {
      const beside = row.filter(({ text }) => isUnitOnly(text));

      for (const cell of header) {
        const heading = headings.find((it) => it.cell.column === cell.column);
        const value = row[cell.column];
        if (!value || cell.column <= named.label.column) continue;

        const plan = besideHeader.map((it) => it[cell.column]).find(isPlan);

        if (heading && plan) layout.skipped.push(planned(heading, plan));
        else if (heading) layout.entries.push({ ...named, value, heading, beside });
        else if (holdsAmount(value) && cell.text) layout.skipped.push(cell);
        else if (holdsAmount(value)) layout.strays.push(value);
      }
      layout.strays.push(...straysIn(row, header));
    } else if (!row.slice(1).some(holdsFigure)) layout.remarks.push(row);
  }

  return layout;
}

/** The years that a row heads, if it is a row of headings and not one of figures such as 1999. */
function headingsIn(row: Cell[], above: Cell[] | undefined, isFirst: boolean): Heading[] {
  const [name, ...rest] = row;
  if (fieldOf(name) === 'other date') return [];

  const title = name?.text ?? '';
  const isNamed = fieldOf(name) === 'year' || isUnitOnly(title) || cornerName.test(title);
  const found = rest.flatMap((cell) => {
    const mayBeSerial = isNamed || (isFirst && rest.length > 1);
    const period = parsePeriod(cell.text) ?? (mayBeSerial && parseSerialDate(cell.text));
    if (!period) return [];

    const yearEnd = !isDated({ cell, period }) && parseYearEnd(above?.[cell.column]?.text ?? '');
    return { cell, period: { ...period, ...yearEnd } };
  });

  if (!found.every(({ cell }) => holdsAmount(cell))) return found;
  if (rest.filter(holdsAmount).length > found.length) return [];

  const years = found.map(({ period }) => period.year).sort();
  const isRun = years.length > 1 && years.every((year, at) => year === (years[0] ?? 0) + at);
  return isRun || isNamed || isFirst ? found : [];
}

/** Whether a row only repeats, without their dates, the years of the row above it. */
function isCoarser(lower: Heading[], upper: Heading[]): boolean {
  return lower.every((heading, index) => {
    const other = upper[index];
    return (
      other &&
      isDated(other) &&
      !isDated(heading) &&
      Math.abs(other.period.year - heading.period.year) <= 1
    );
  });
}
