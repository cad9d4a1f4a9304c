import { InputError } from '../../shared/input-error.ts';
import { joinCells } from './join-cells.ts';
import { type Crossing, type Heading, type Layout, labelsIn, sameYear } from './layout.ts';
import { holdsFigure, parseAmount } from './parse-amount.ts';
import { isPartOfYear, parsePeriod } from './parse-period.ts';
import { type Cell, cellError, filled, type Grid } from './parse-rows.ts';
import { yearsAcross } from './years-across.ts';
import { yearsDown } from './years-down.ts';

/** A crossing under an actual year. */
export type Entry = Crossing & Required<Heading>;

/** A layout with its entries, and the headings of the figures that are left out. */
export type Table = Layout & { entries: Entry[]; skipped: Cell[] };

/** Headings that are skipped on purpose. Any other with a digit in it may be a mistyped year. */
const notAYear =
  /(?<![a-z])(q[1-4]|[1-4]q|h[12]|[12]h|[369]m|ttm|ltm|ytd|current|bud|fc(st)?|outlook|plan(ned)?|est|proj\w*|budget\w*|estimate\w*|forecast\w*|target|vs|variance|interim|10-q|change|growth|cagr|total|average|sum|notes?)(?![a-z])|\d ?\(?[efbp]\b|%|: |^\D*$/i;

/** A cell that marks its row or column as a plan, a difference from one, or part of a year. */
const planMark =
  /^((fy ?)?\d{4} )?\(?(\$? ?over |% of )?(bud(get(ed)?)?|forecast|fc(st)?|plan(ned)?|est(\.|imated?)?|project(ed|ion)|outlook|target|variance|ttm|ltm|ytd|current|(q[1-4]|[1-4]q|h[12]|[12]h|[69]m|(?!12|5[23])(\d+|three|six|nine) (months|weeks)|half.year|interim|10-q)([ '-]*(fy ?)?\d+)?)\)?$|^(fy ?)?\d{4}[efbp]$/i;

/** A row or column that says what kind of period each year is. */
const periodName =
  /^(fiscal.|(number|no\.?) of |(period|length)\W+(in )?)?(period|length|months?|weeks|days|quarter|qtr|half|scenario|type|status|basis)\)?( in \w+| covered)?$/i;

/** A number of months, weeks or days that is not a year's. */
const otherLength = /^(?!12$|5[23]$|3[67]\d)\d+$/;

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
      'or its last day, such as 2023 or 2023-12-31. Budgets and forecasts do not count, nor do ' +
      'parts of a year or adjusted figures',
  );
}

function actualYears(layout: Layout): Table {
  const table: Table = { ...layout, entries: [], skipped: [] };
  const titles = layout.remarks.filter((row) => row.some(isPlanTitle)).map(filled);
  const remarks = layout.remarks.map((row) => row.map(({ text }) => text).join(' '));
  let lastLine = 0;

  for (const header of new Set(layout.crossings.map((it) => it.header))) {
    const crossings = layout.crossings.filter((it) => it.header === header);
    const ownTitles = titles.filter(([first]) => first && first.line > lastLine);
    const planOf = planFinder(crossings, ownTitles);

    for (const crossing of crossings) {
      const { heading, period, value } = crossing;
      const plan = markOf(crossing) ?? footnoteTo(crossing, remarks) ?? planOf(crossing)?.text;
      if (period && !plan) table.entries.push({ ...crossing, period });
      else if (period) table.skipped.push({ ...heading, text: `${heading.text} ${plan}` });
      else if (holdsFigure(value) && !parsePeriod(heading.text)) table.skipped.push(heading);
      lastLine = value.line;
    }
  }
  return table;
}

/** What a mark or a cell of a figure's year says, if that makes it a plan or part of a year. */
function markOf(crossing: Crossing): string | undefined {
  const field = sameYear(crossing, periodName).find(({ name, text }) => {
    if (/(quarter|qtr|half|month)$/i.test(name)) return /^(?!0$|fy|all)\w{1,3}$/i.test(text);
    if (/months|weeks|days|length/i.test(name) && otherLength.test(text)) return true;
    return planMark.test(text) || isPartOfYear(text) || isPartOfYear(`${text} 2001`);
  });

  const mark = crossing.marks.find(({ text }) => planMark.test(text));
  return mark?.text ?? (field && `(${field.name}: ${field.text})`);
}

/** The footnote that says so of a heading such as "2024*", or that starts with "2024 covers". */
function footnoteTo({ heading, period }: Crossing, remarks: string[]): string | undefined {
  const [sign = null] = /(\*+|\(\w\))$/.exec(heading.text) ?? [];
  const refers = (text: string): boolean =>
    /^ *(\*+|\(\w\))/.exec(text)?.[1] === sign ||
    Number(/(\d{4})( \w+)? (is|are|covers?) (?!the )/.exec(text)?.[1]) === period?.year;

  return remarks
    .filter((text) => refers(text) && !/inclu|exclu|restated|above|below|than/i.test(text))
    .find((text) => isPartOfYear(text) || /\b(budget|forecast|estimate|projec)/i.test(text));
}

/** Whether a title heads plans, as "2025 Budget" does and "Budget Rentals" does not. */
function isPlanTitle({ text }: Cell): boolean {
  const rest = text.replace(/[:(].*|\b(overview|summary|annual|financial|fy)|\P{L}/giu, '');

  return /^(budget(ed)?|forecasts?|project(ed|ions?))$/i.test(rest);
}

/** Gives a function that finds the title, above or to the left, that makes a figure a plan. */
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
    titles
      .flatMap((row) => row.findLast(({ column }) => column <= crossing.value.column) ?? [])
      .find((title) => covers(title, crossing) && isPlanTitle(title));
}
