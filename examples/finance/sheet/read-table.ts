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
  const titles = layout.remarks.filter((row) => row.some(isPlanTitle)).map(filled);
  let lastLine = 0;

  for (const header of new Set(layout.crossings.map((it) => it.header))) {
    const crossings = layout.crossings.filter((it) => it.header === header);
    const planOf = planFinder(
      crossings,
      titles.filter(([first]) => first && first.line > lastLine),
    );

    for (const crossing of crossings) {
      const { heading, period, value } = crossing;
      const plan = planOf(crossing);
      if (period && !plan) table.entries.push({ ...crossing, period });
      else if (period) table.skipped.push({ ...heading, text: `${heading.text} ${plan?.text}` });
      else if (parseAmount(value.text) && !parsePeriod(heading.text)) table.skipped.push(heading);
      lastLine = value.line;
    }
  }
  return table;
}

/** Whether a title heads plans, as "2025 Budget" does and "Budget Rentals" does not. */
function isPlanTitle({ text }: Cell): boolean {
  const rest = text.replace(/[:(].*|\b(overview|summary|annual|financial|fy)|\P{L}/giu, '');

  return /^(budget(ed)?|forecasts?|project(ed|ions?))$/i.test(rest);
}

/** Gives a function that finds the mark, or the title above or to the left, that makes a figure a plan. */
function planFinder(table: Crossing[], titles: Cell[][]): (it: Crossing) => Cell | undefined {
  const isKind = ({ text }: Cell): boolean =>
    planMark.test(text) || /actual|historic|\d ?[aefbp]$/i.test(text);
  const lastMarked =
    table.findLast((it) => [it.heading, ...it.marks].some(isKind))?.value.line ?? 0;

  const covers = (title: Cell, { heading, header, value, period }: Crossing): boolean => {
    const { line, column, text } = title;
    if (line >= heading.line || (header.includes(title) && column !== heading.column)) return false;

    // Where years are marked as actual or planned, a title such as "Projections" does not speak for all.
    if (column === 0 && lastMarked > line) return false;

    // Over one column, or among the rows, a title covers no year before its own.
    const own = table.find((it) => it.value.line === value.line && it.value.column === column);
    const named = line > (header[0]?.line ?? 0) ? Number(/\d{4}/.exec(text)) : 0;
    return (period?.year ?? 0) >= (own?.period?.year ?? named);
  };

  return (crossing) =>
    crossing.marks.find(({ text }) => planMark.test(text)) ??
    titles
      .flatMap((row) => row.findLast(({ column }) => column <= crossing.value.column) ?? [])
      .find((title) => covers(title, crossing) && isPlanTitle(title));
}
