import { daysBetween, fiscalYear, isoDate, isSameEnd, isYearApart } from '../figures/calendar.ts';
import { isDated, isPartOfYear, parsePeriod } from './parse-period.ts';
import { type Cell, cellError, filled } from './parse-rows.ts';
import type { Options, Sheet } from './read-sheet.ts';
import type { Entry } from './read-table.ts';

/** An entry with the last day of its period, and the title that says that it is no year, if any. */
export type Dated = Entry & { sheet: Sheet; end: string; title?: Cell };

const saysYear = /\b(annual|yearly|(?<!half.)years?(?!.to.date)|(12|twelve) months|5[23] weeks)\b/i;

/** Dates the entries, and leaves out, with a note, those of other periods than whole years. */
export function fiscalYears(sheets: Sheet[], options: Options): Dated[] {
  const order = options.dateOrder ?? orderOf(sheets.flatMap((sheet) => sheet.entries));
  const written = sheets.flatMap((sheet) => {
    const titleOf = partTitles(sheet);
    return sheet.entries.map((it) => ({ ...it, sheet, end: endOf(it, order), title: titleOf(it) }));
  });
  const known = annualOf(written.filter(({ end }) => end));
  const entries = written.map((it) => ({ ...it, end: it.end || assumedEnd(it, known, options) }));

  const annual = new Set(annualOf(entries));
  const flows = entries.filter(({ line }) => line !== 'totalAssets');
  const deciding = flows.length > 0 ? flows : entries;
  const years = endsOf(deciding.filter((it) => annual.has(it)));
  if (deciding[0] && years.length === 0) {
    const { title, heading } = deciding[0];
    const problem = title
      ? 'heads part of a year, or more than one'
      : 'is less than a year after or before another date';
    throw cellError(title ?? heading, `${problem}. Give whole fiscal years`);
  }

  // A balance has no length. It counts if it is on the last day of a year.
  const isKept = (entry: Dated): boolean =>
    entry.line === 'totalAssets' && years.some((year) => isClose(year, entry.end))
      ? years.some((year) => isSameEnd(year, entry.end))
      : annual.has(entry);

  const left = endsOf(entries.filter((it) => !isKept(it)));
  const dates = left.length > 3 ? `${left[0]} to ${left.at(-1)}` : left.join(', ');
  if (dates) options.note(`Left out, as not of a whole fiscal year: figures dated ${dates}.`);

  const remarks = sheets.flatMap((sheet) => sheet.remarks.flat());
  const isTitled = remarks.some(({ text }) => saysYear.test(text));
  const assumed = 'They are taken to be of the year that ends with it.';
  if (years.length === 1 && !isTitled && flows.some((it) => isMonth(it.heading)))
    options.note(`One month heads the figures. ${assumed}`);
  return entries.filter(isKept);
}

/** The distinct ends of some entries, oldest first. */
export function endsOf(entries: Dated[]): string[] {
  return [...new Set(entries.map(({ end }) => end))].sort();
}

/** Whether two dates are too close to end two years. */
export function isClose(a = '', b = ''): boolean {
  return Math.abs(daysBetween(a, b)) < 350;
}

/** The entries that neither a title nor another date of their table shows to be of no year. */
function annualOf(entries: Dated[]): Dated[] {
  return [...new Set(entries.map(({ header }) => header))].flatMap((header) => {
    const table = entries.filter((it) => it.header === header && !it.title);
    const ends = endsOf(table);
    const close = ends.filter(
      (end, at) =>
        !isYearApart(ends[at - 1] ?? '', end) &&
        (isClose(ends[at - 1], end) || isClose(end, ends[at + 1])),
    );

    // A few such dates are a change of the year's end. Many are quarters or months.
    return close.length > ends.length / 2 ? [] : table.filter(({ end }) => !close.includes(end));
  });
}

/** Gives a function that finds an entry's nearest title about periods, unless that says "year". */
function partTitles({ entries, remarks }: Sheet): (entry: Entry) => Cell | undefined {
  const periods = new Set(entries.map(({ period }) => JSON.stringify(period)));
  const titles = remarks.map(filled).flatMap((row) =>
    row.flatMap((cell) => {
      const isOwnMonth = isMonth(cell) && periods.has(JSON.stringify(parsePeriod(cell.text)));
      const isPart = isOwnMonth || isPartOfYear(cell.text);
      const rest = cell.text.replace(/(12|twelve) months/i, '');
      const isYear =
        saysYear.test(cell.text) && !/trailing|ttm|ltm|(quarter|months?) ended/i.test(rest);
      return isPart === isYear ? [] : { cell, isPart, from: row.length > 1 ? cell.column : 0 };
    }),
  );

  return ({ heading: { line, column, text } }) => {
    const title = titles.findLast(({ cell, from }) => cell.line <= line && from <= column);
    return title?.isPart && !/ - | to |\byear end/i.test(text) ? title.cell : undefined;
  };
}

function isMonth({ text }: Cell): boolean {
  return /^\p{L}+.\d+$/u.test(text) && isDated(parsePeriod(text));
}

/** The date that a heading gives, or "" if it gives only a year. */
function endOf({ heading, period }: Entry, order: Options['dateOrder']): string {
  const either = order === 'dmy' ? period.either : period.either?.toReversed();
  const [day, month] = either ?? [period.day, period.month];
  const end = month === undefined ? '' : isoDate(period.year, month, day);
  if (end === undefined)
    throw cellError(heading, 'is not a day of the calendar. Write it as YYYY-MM-DD');

  return end;
}

/** A year with no date ends as the `known` years of its sheet do, or else as a title or other sheets say. */
function assumedEnd({ sheet, period }: Dated, known: Dated[], { yearEnd, note }: Options): string {
  const monthOf = (end: string): number => Number(end.slice(-5, -3));
  const stated = yearEnd
    ? { month: monthOf(yearEnd), day: Number(yearEnd.slice(3)) }
    : sheet.yearEnd;
  const own = known.filter((it) => it.sheet === sheet);
  const isRegular = new Set(known.map(({ end }) => monthOf(end))).size === 1;
  const dated = own.length === 0 && !stated && isRegular ? known : own;

  if (!stated && own.length === 0) {
    const assumed = isRegular
      ? 'Years with no date are taken to end as those of the other sheets do.'
      : 'The years have no dates, so each is taken to end on 31 December.';
    note(`${assumed} --year-end changes that.`);
  }

  const month = stated?.month ?? (dated[0] ? monthOf(dated[0].end) : 12);
  const same = dated.find(({ end }) => fiscalYear(end) === period.year);
  return same?.end ?? isoDate(period.year, month, stated?.day) ?? isoDate(period.year, month) ?? '';
}

/** One date that can be read only one way settles the order for all. */
function orderOf(entries: Entry[]): Options['dateOrder'] {
  const pairs = entries.flatMap(({ heading, period: { either } }) =>
    either ? { heading, either } : [],
  );
  if (pairs.some(({ either: [first] }) => first > 12)) return 'dmy';
  if (pairs.some(({ either: [, second] }) => second > 12)) return 'mdy';

  const unclear = pairs.find(({ either: [first, second] }) => first !== second);
  if (!unclear) return undefined;

  const problem = 'is ambiguous: the day or the month could come first';
  throw cellError(unclear.heading, `${problem}. Add --date-order dmy or --date-order mdy`);
}
