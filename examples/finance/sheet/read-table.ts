import { InputError } from '../../shared/input-error.ts';
import { joinCells } from './join-cells.ts';
import { type Crossing, type Layout, labelsIn } from './layout.ts';
import { parseAmount } from './parse-amount.ts';
import { isPartOfYear, parsePeriod } from './parse-period.ts';
import { type Cell, cellError, filled, type Grid } from './parse-rows.ts';
import { yearsAcross } from './years-across.ts';
import { yearsDown } from './years-down.ts';

/** A crossing under an actual year. */
export type Entry = Required<Crossing>;

/** A layout with its entries, and the headings of the figures that are left out. */
export type Table = Layout & { entries: Entry[]; skipped: Cell[] };

/** Headings that are skipped on purpose. Any other with a digit in it may be a mistyped year. */
const notAYear =
  /\b(q[1-4]|[1-4]q|h[12]|[369]m|ttm|ltm|ytd|current|budget(ed)?|forecast|plan(ned)?|est|estimated?|proj\w*|target|vs|change|growth|cagr|total|average|sum|notes?)(?![a-z])|\d ?\(?[efbp]\)?$|%|^\D*$/i;

/** A cell that marks its row or column as a plan, a quarter or the last twelve months. */
export const planMark =
  /^((fy ?)?\d{4} )?\(?(budget(ed)?|forecast|plan(ned)?|estimated?|project(ed|ion)|target|ttm|ltm|ytd|current|q[1-4]([ '-]*(fy ?)?\d+)?)\)?$|^(fy ?)?\d{4}[efbp]$/i;

/** Reads a sheet in the direction that gives the most figures, if any gives one. */
export function readTable(rows: Cell[][]): Table | undefined {
  const joined = joinCells(rows);
  const sizeOf = ({ entries }: Table): number =>
    entries.filter(({ value }) => /[\d#=]/.test(value.text)).length;
  const [across, down] = [actualYears(yearsAcross(joined)), actualYears(yearsDown(joined))];
  const table = sizeOf(down) > sizeOf(across) ? down : across;
  if (sizeOf(table) === 0) return undefined;

  const stray = table.strays.find(({ text }) => parseAmount(text));
  const advice = 'Give its row or column one, or put numbers that hold a comma in quotes';
  if (stray) throw cellError(stray, `has no heading. ${advice}`);

  const mistyped = table.skipped.find(({ text }) => !notAYear.test(text) && !isPartOfYear(text));
  if (mistyped) throw cellError(mistyped, 'is not a year or its last day. Write it as YYYY-MM-DD');
  return table;
}

/** Why sheets gave no figures. */
export function whyEmpty(grids: Grid[]): InputError {
  const cells = grids.flatMap((grid) => grid.rows.flat());
  if (labelsIn(cells).length === 0) {
    return new InputError(
      'it has no row or column named Revenue, Net income, Total assets or Operating cash flow. ' +
        'Use those names, with commas, semicolons or tabs between the cells',
    );
  }

  const part = cells.find(({ text }) => isPartOfYear(text));
  if (part && !cells.some(({ text }) => parsePeriod(text)))
    return cellError(part, 'heads part of a year, or more than one. Give whole fiscal years');
  return new InputError(
    'it has no figures under a year. Head each column of amounts, or start each row, with a year ' +
      'or its last day, such as 2023 or 2023-12-31. Budgets and forecasts do not count',
  );
}

function actualYears(layout: Layout): Table {
  const table: Table = { ...layout, entries: [], skipped: [] };
  const titles = layout.remarks.flat().filter(isPlanTitle);

  for (const crossing of layout.crossings) {
    const { heading, period, marks, value } = crossing;
    const plan =
      marks.find(({ text }) => planMark.test(text)) ??
      titles.find((title) => covers(title, crossing, layout));

    if (period && !plan) table.entries.push({ ...crossing, period });
    else if (period) table.skipped.push({ ...heading, text: `${heading.text} ${plan?.text}` });
    else if (parseAmount(value.text) && !parsePeriod(heading.text)) table.skipped.push(heading);
  }
  return table;
}

/** Whether a title heads plans, as "2025 Budget" does and "Budget Rentals" does not. */
function isPlanTitle({ text }: Cell): boolean {
  const rest = text.replace(/[:(].*|\b(overview|summary|annual|financial|fy)|\P{L}/giu, '');

  return /^(budget(ed)?|forecasts?|project(ed|ions?))$/i.test(rest);
}

/** A title covers the figures of the next table that are below it or to its right. */
function covers(title: Cell, crossing: Crossing, { crossings, remarks }: Layout): boolean {
  const { heading, header, value, period } = crossing;
  const next = crossings.find((it) => it.value.line > title.line);
  if (title.line >= heading.line || next?.header !== header) return false;

  const row = filled(remarks.find((it) => it.includes(title)));
  if (row.findLast(({ column }) => column <= value.column) !== title) return false;

  // Over a column, it covers no year before that column's. Over all, it yields to marked years.
  const own = crossings.filter((it) => it.header === header);
  const below = own.find((it) => it.value.line === value.line && it.value.column === title.column);
  const isMarked = ({ text }: Cell): boolean =>
    planMark.test(text) || /actual|historic|\d ?[aefbp]$/i.test(text);
  return title.column > 0
    ? (period?.year ?? 0) >= (below?.period?.year ?? 0)
    : !own.some((it) => [it.heading, ...it.marks].some(isMarked));
}
