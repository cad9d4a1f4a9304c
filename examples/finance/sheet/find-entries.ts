import { InputError } from '../../shared/input-error.ts';
import { type LineMatch, matchLine } from './match-line.ts';
import { isBlank, parseAmount } from './parse-amount.ts';
import { type Period, parsePeriod, parseSerialDate, parseYearEnd } from './parse-period.ts';
import { type Cell, cellError } from './parse-rows.ts';

/** A year's heading. */
export interface Heading {
  cell: Cell;
  period: Period;
}

/** The cell where a line meets a year. */
export interface Entry extends LineMatch {
  value: Cell;
  label: Cell;
  heading: Heading;
  /** Other cells that may give its unit, nearest first. */
  beside: Cell[];
}

/** A sheet's figures, and the rest of what it says. */
export interface Layout {
  entries: Entry[];
  /** Rows of titles and notes, and pairs of a field's name and its value. */
  remarks: Cell[][];
  /** Headings of figures that are not those of a finished year. */
  skipped: Cell[];
}

const yearName = /\b(years?|date|period|end(ed|ing)?|fye?|jahr|ann[eé]e)\b|^$/i;
const otherDateName = /start|begin|from|fil(ed|ing)|publi|updated|prepared|export|print|created/i;
const fieldName = /^(company|entity|name|currency|ccy|units?|scale)\b/i;
const notAYear =
  /\b(q[1-4]|[1-4]q|h[12]|[369]m|ttm|ltm|ytd|budget|forecast|plan|est|estimated?|proj\w*|target|vs|change|growth|cagr|total|average|sum|notes?)(?![a-z])|\d ?\(?[efbp]\)?$|%|^\D*$/i;

/** Finds the figures of a sheet whose years run across its columns, or down its rows. */
export function findEntries(rows: Cell[][]): Layout {
  const layout = [yearsAcross, yearsDown]
    .map((read) => read(rows))
    .sort((a, b) => amountsIn(b) - amountsIn(a))[0];

  if (!layout || amountsIn(layout) === 0) {
    throw new InputError(
      'it has no figures under a year. Head each column, or start each row, with a year or its ' +
        'last day, such as 2023 or 2023-12-31',
    );
  }

  const unreadable = layout.skipped.find(({ text }) => !notAYear.test(text));
  if (unreadable) throw cellError(unreadable, 'is not a year or a date. Write it as YYYY-MM-DD');
  return layout;
}

function amountsIn({ entries }: Layout): number {
  return entries.filter(({ value }) => /\d/.test(value.text)).length;
}

function yearsAcross(rows: Cell[][]): Layout {
  const layout: Layout = { entries: [], remarks: [], skipped: [] };
  let header: Cell[] = [];
  let headings: Heading[] = [];

  for (const [index, row] of rows.entries()) {
    const named = row.flatMap(lineNamedBy)[0];
    const found = named ? [] : headingsIn(row, rows[index - 1], headings);

    if (found.length > 0) {
      // Of two rows of headings, one above the other, the one with dates wins.
      const isCoarser = header === rows[index - 1] && headings.length === found.length;
      if (!isCoarser || found.some(({ period }) => isDated(period))) headings = found;
      header = row;
      layout.remarks.push(row.filter((cell) => !parsePeriod(cell.text)));
    } else if (named && headings.length > 0) {
      checkWidth(row, header);
      const beside = row.filter((cell) => cell !== named.label && !/[1-9]/.test(cell.text));
      const units = beside.filter(
        ({ column }) => !/note|comment/i.test(header[column]?.text ?? ''),
      );

      for (const cell of header) {
        const heading = headings.find((it) => it.cell.column === cell.column);
        const value = row[cell.column];
        if (heading && value) layout.entries.push({ ...named, value, heading, beside: units });
        else if (cell.column > named.label.column && holdsAmount(value)) layout.skipped.push(cell);
      }
    } else if (!row.slice(1).some(holdsFigure)) layout.remarks.push(row);
  }

  return layout;
}

/** The years that a row heads, if it is a row of headings and not one of figures such as 1999. */
function headingsIn(row: Cell[], above: Cell[] | undefined, current: Heading[]): Heading[] {
  const name = nameOf(row[0]);
  if (otherDateName.test(name) && name.length < 20) return [];

  const rest = row.slice(1);
  const takesSerials = current.length === 0 && rest.every((cell) => !cell.text || serialIn(cell));
  const found = rest.flatMap((cell) => {
    const period = parsePeriod(cell.text) ?? (takesSerials ? serialIn(cell) : undefined);
    const yearEnd = period && !isDated(period) && parseYearEnd(above?.[cell.column]?.text ?? '');
    return period ? { cell, period: { ...period, ...yearEnd } } : [];
  });

  const isNumeric = found.every(({ cell }) => holdsAmount(cell));
  if (!isNumeric) return found;
  if (rest.filter(holdsAmount).length > found.length) return [];

  const years = found.map(({ period }) => period.year).sort();
  const isRun = years.length > 1 && years.every((year, at) => year === (years[0] ?? 0) + at);
  return isRun || yearName.test(name) || (current.length === 0 && !takesSerials) ? found : [];
}

function yearsDown(rows: Cell[][]): Layout {
  const layout: Layout = { entries: [], remarks: [], skipped: [] };
  let header: Cell[] = [];
  let named: ReturnType<typeof lineNamedBy> = [];
  let units: Cell[] = [];

  for (const row of rows) {
    const hasFigures = row.some(holdsFigure);
    const names = hasFigures ? [] : row.flatMap(lineNamedBy);
    const others = header.filter((cell) => !named.some(({ label }) => label === cell));
    const heading = headingOf(row, others);
    const values = named.map(({ label }) => row[label.column]);

    if (names.length > 0 && !heading) {
      [header, named, units] = [row, names, []];
      layout.remarks.push(row.slice(0, 1).filter((cell) => !matchLine(cell.text)));
    } else if (heading && values.some((value) => value?.text)) {
      checkWidth(row, header);
      const fields = others.filter((cell) => fieldName.test(nameOf(cell)));
      const beside = fields.flatMap((cell) => (isCompany(cell) ? [] : (row[cell.column] ?? [])));

      for (const [index, name] of named.entries()) {
        const [value, unit] = [values[index], units[name.label.column] ?? []];
        if (value) layout.entries.push({ ...name, value, heading, beside: [unit, beside].flat() });
      }
      layout.remarks.push(...fields.map((cell) => [cell, row[cell.column] ?? []].flat()));
    } else if (values.some(holdsFigure)) {
      layout.skipped.push(...others.slice(0, 1).flatMap(({ column }) => row[column] ?? []));
    } else if (layout.entries.length === 0 && values.filter((it) => it?.text).length > 1) {
      units = row;
    } else layout.remarks.push(row);
  }

  return layout;
}

/** A row's year: in a column that is named for it if there is one, and a date if there is one. */
function headingOf(row: Cell[], columns: Cell[]): Heading | undefined {
  const named = columns.filter((cell) => cell.text && yearName.test(nameOf(cell)));

  const found = (named.length > 0 ? named : columns)
    .filter((name) => !otherDateName.test(name.text))
    .flatMap((name) => {
      const cell = row[name.column];
      const period = cell && (parsePeriod(cell.text) ?? (named.includes(name) && serialIn(cell)));
      return cell && period ? { cell, period } : [];
    });
  return found.find(({ period }) => isDated(period)) ?? found[0];
}

/** A comma inside a number that has no quotes moves every cell after it. */
function checkWidth(row: Cell[], header: Cell[]): void {
  const width = header.findLastIndex(({ text }) => text) + 1;
  const extra = row.slice(width).find(holdsAmount);

  if (extra) {
    throw cellError(
      extra,
      'stands under no heading. Put numbers that hold a comma in quotes, or give the column a heading',
    );
  }
}

function lineNamedBy(label: Cell): (LineMatch & { label: Cell })[] {
  const match = matchLine(label.text);

  return match ? [{ ...match, label }] : [];
}

function nameOf(cell: Cell | undefined): string {
  return cell?.text.replace(/_|(?<=[a-z])(?=[A-Z])/g, ' ') ?? '';
}

function isCompany({ text }: Cell): boolean {
  return /^(company|entity|name)/i.test(text);
}

function isDated({ month, either }: Period): boolean {
  return month !== undefined || either !== undefined;
}

function serialIn({ text }: Cell): Period | undefined {
  return parseSerialDate(text);
}

function holdsAmount(cell: Cell | undefined): boolean {
  return !!cell && !isBlank(cell.text) && parseAmount(cell.text) !== undefined;
}

/** An amount, but not a unit such as "$000". */
function holdsFigure(cell: Cell | undefined): boolean {
  return holdsAmount(cell) && /[1-9]/.test(cell?.text ?? '');
}
