import { type LineMatch, matchLine } from './match-line.ts';
import { holdsFigure } from './parse-amount.ts';
import type { Period } from './parse-period.ts';
import { type Cell, filled } from './parse-rows.ts';
import { isUnitOnly } from './units.ts';

/** A cell that names a line. */
export type Label = LineMatch & { label: Cell };

/** The cell that heads a column or a row of amounts. It has a period if it names a year. */
export type Heading = { heading: Cell; period?: Period };

/** The cell where a line meets a heading, whichever way its table runs. */
export interface Crossing extends Label, Heading {
  value: Cell;
  /** The first row of its table. */
  header: Cell[];
  /** The cells next to its heading, which may say "Budget" or name a currency. */
  marks: Cell[];
  /** Other cells that may give its unit, nearest first. */
  beside: Cell[];
  /** The rows of its table that name no line, if years run across. */
  others?: Cell[][];
}

/** A sheet as it is read in one direction. */
export interface Layout {
  crossings: Crossing[];
  /** Rows of titles and notes, and pairs of a field's name and its value. */
  remarks: Cell[][];
  /** Cells of a line that have no heading, as after an unquoted comma in a number. */
  strays: Cell[];
}

/** The cells of a row that name a line. */
export function labelsIn(row: Cell[]): Label[] {
  return row.flatMap((label) => {
    const match = matchLine(label.text);
    return match ? { ...match, label } : [];
  });
}

/** The other cells of a figure's year, in the rows or columns that have such a name. */
export function sameYear(crossing: Crossing, names: RegExp): (Cell & { name: string })[] {
  const { others, marks, header, value } = crossing;
  const across = others?.map((row) => [filled(row)[0], row[value.column]]);

  return (across ?? marks.map((cell) => [header[cell.column], cell])).flatMap(([name, cell]) =>
    name && cell?.text && names.test(name.text) ? { ...cell, name: name.text } : [],
  );
}

/** What the row or column of this name holds, if that is no line. */
export function fieldOf(cell?: Cell): 'year' | 'other date' | 'amount' | 'remark' | null {
  const name = cell?.text.replace(/_|(?<=[a-z])(?=[A-Z])/g, ' ') ?? '';
  const isOtherDate =
    /\b(start|begin|from|fil(ed|ing)|publi|updated|prepared|export|print|created)/i;

  if (name.length < 20 && isOtherDate.test(name)) return 'other date';
  if (/\b(years?|date|period|end(ed|ing)?|fye?|jahr|ann[eé]e)\b/i.test(name)) return 'year';
  if (/^(amount|value|val)(?![a-z])/i.test(name)) return 'amount';
  return /^(company|entity)\b|\b(currency|ccy)\b|^(units?|scale)$/i.test(name) ? 'remark' : null;
}

/** Whether a cell gives only a unit. "$1,000" is an amount if it is under a name such as "Rent". */
export function isUnit(cell: Cell, name: Cell | undefined): boolean {
  return isUnitOnly(cell.text) && (!holdsFigure(cell) || !name?.text || fieldOf(name) === 'remark');
}

/** Whether a title heads ratios, under which "Revenue" is no amount. */
export function isRatios(title = ''): boolean {
  return /^(?!.*(\bexcept|thousands|illions))(.*(%|\bpercent|\bper (\w+ )?share|common.size)|((key|financial|yoy|annual|profit\w*) )?(margins?|ratios?|growth)( rates?| analysis)?($| ?[(:-]))/i.test(
    title,
  );
}
