import { parse } from 'node:path';
import { isFiling, otherSection, ownLines } from './own-lines.ts';
import { isBlank } from './parse-amount.ts';
import { filled, type Grid } from './parse-rows.ts';
import { type Remarks, readRemarks } from './read-remarks.ts';
import { type Entry, readTable, type Table } from './read-table.ts';
import { isUnitOnly, unitIn } from './units.ts';

/** The power of ten of each value of `--unit`. */
export const unitExponents = { ones: 0, thousands: 3, millions: 6, billions: 9 };

/** What the user says about sheets that could be read in two ways. */
export interface SheetHints {
  company?: string;
  dateOrder?: 'dmy' | 'mdy';
  /** MM-DD */
  yearEnd?: string;
  decimal?: 'point' | 'comma';
  unit?: keyof typeof unitExponents;
}

/** The user's hints, and a function that is called with whatever had to be assumed. */
export type Options = SheetHints & { note(text: string): void };

/** A sheet that holds figures of our lines. */
export type Sheet = Grid & Table & Remarks & { isFiling: boolean };

/** The name of a sheet in its workbook, or else of its file. */
export function nameOf({ sheet, path }: Grid): string {
  return (sheet ?? parse(path).name).replaceAll('_', ' ');
}

/** A sheet's table and what its titles say. */
export function readSheet(grid: Grid): Sheet | undefined {
  const [cell] = grid.rows[0] ?? [];
  const table = readTable(grid.rows);
  if (!cell || !table) return undefined;

  const rows = grid.rows.map(filled).filter((row) => !row.every(({ text }) => isUnitOnly(text)));
  const entries = ownLines(table.entries, grid).filter((entry) => {
    const section = otherSection(entry, rows);
    if (section) table.skipped.push({ ...entry.label, text: `${entry.label.text} (${section})` });
    return !section && !isBlank(entry.value.text) && !entry.value.text.endsWith('%');
  });
  if (entries.length === 0) return undefined;

  // A name such as "Q4 report" says too little about its figures.
  const name = { ...cell, line: 0, text: nameOf(grid) };
  const isPart = /quarterly|monthly|\bttm|trailing/i.test(name.text);
  const remarks = isPart ? [[name], ...table.remarks] : table.remarks;
  const sheet = { ...grid, ...table, entries, isFiling: isFiling(grid) };
  const said = readRemarks(sheet, grid.sheet ? name : undefined);
  return withoutTranslation({ ...sheet, ...said, remarks });
}

/** A foreign filer repeats its latest year in a second currency, for the reader's convenience. */
function withoutTranslation(sheet: Sheet): Sheet {
  const textOf = ({ heading, marks }: Entry): string =>
    [heading, ...marks.filter(({ text }) => isUnitOnly(text))].map(({ text }) => text).join(' ');
  const isIn = (entry: Entry, currency = '?'): boolean =>
    unitIn(textOf(entry)).currency === currency || textOf(entry).includes(currency);

  const [first, ...later] = sheet.entries.toSorted((a, b) => a.period.year - b.period.year);
  const currency = first && unitIn(textOf(first)).currency;
  const entries = sheet.entries.filter((it) => isIn(it, currency));
  const others = later.filter((it) => !isIn(it, currency));
  const isRepeat = (other: Entry): boolean =>
    unitIn(textOf(other)).currency !== undefined &&
    other.period.year !== first?.period.year &&
    entries.some((it) => it.line === other.line && it.period.year === other.period.year);
  const [other] = others;
  if (!first || !other || !others.every(isRepeat)) return sheet;

  // A title gives a unit for each currency: "¥ in Millions, $ in Thousands". If it gives one only,
  // and that may be the translation's, the sheet stays as it is, and is refused for its two figures.
  const units = sheet.units.filter((it) => isIn(first, it.currency) || !isIn(other, it.currency));
  const scales = sheet.units.filter(({ exponent }) => exponent);
  const isUnclear = scales.length === 1 && isIn(other, scales[0]?.currency);
  return isUnclear ? sheet : { ...sheet, entries, units };
}
