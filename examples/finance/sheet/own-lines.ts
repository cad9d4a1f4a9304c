import { parsePeriod } from './parse-period.ts';
import { type Cell, filled, type Grid } from './parse-rows.ts';
import type { Entry } from './read-table.ts';

const statement =
  /balance sheet|statements? of .*(income|operations|earnings|loss|cash flow|position|condition)|(income|earnings|cash flows?) statement|results of operations/i;

const adjusted = /^(?!.*(reconcil|ebit))(non.?(gaap|ifrs)|adjusted|underlying|pro.?forma)\b/i;
const expenses =
  /^(?!income|revenue)(\w+:? ){0,3}(expenses?|expenditure|costs|overheads):?$|^cost of/i;
const wholeCompany = /^(the )?(group|consolidated|total (company|group))$/i;
const section = /group|consolidated|revenue|income|profit|sales|assets|balance|operati|p ?& ?l/i;
const discontinued = /^discontinued op/i;
const endOfDiscontinued = /discontinued|net of tax|gain|disposal|^total (profit|loss|assets)/i;

/** Whether a sheet names its currency as EDGAR's do: "USD ($)" after its title or after a date. */
export function isFiling({ rows }: Grid): boolean {
  return (
    / - [A-Z]{3} \(.{1,4}\)|\([A-Z]{3} \$\)/.test(rows[0]?.[0]?.text ?? '') ||
    rows.slice(0, 2).some((row) => row.some(({ text }) => /, \d{4} [A-Z]{3} \(/.test(text)))
  );
}

/** Whether a filing's sheet is a main statement. Its notes use the same names for segments. */
export function isMainStatement({ rows }: Grid): boolean {
  const title = rows[0]?.[0]?.text ?? '';

  return statement.test(title) && !/\((details?|parenthetical|tables|policies)/i.test(title);
}

/** The entries that are the statement's own lines, and not other things under the same names. */
export function ownLines(entries: Entry[], grid: Grid): Entry[] {
  const names = grid.rows.flatMap((row) => filled(row)[0] ?? []);
  const between = (from: Cell, to: Cell): string[] =>
    names.filter(({ line }) => line > from.line && line < to.line).map(({ text }) => text);

  // In a bookkeeping program, Total income adds up accounts, which may have any name. In a
  // published statement it follows the revenue and other income, or comes after costs.
  const totals = entries.filter(({ label }) => /^total (for )?(trading )?income/i.test(label.text));
  const isAccount = ({ label, heading }: Entry): boolean => {
    const total = totals.find((it) => it.heading === heading && it.label.line > label.line);
    if (!total || /from operations/i.test(label.text)) return false;

    const rest = between(label, total.label);
    if (rest.some((it) => /^(cost of|gross profit|(total|operating) expenses)/i.test(it)))
      return false;
    return rest.length === 0 || !rest.every((it) => /\b(other|finance) .*income/i.test(it));
  };

  // The net income among a balance sheet's equity is that of the year so far.
  const isEquity = ({ label }: Entry): boolean => {
    const previous = entries.findLast((it) => it.label.line < label.line);
    const rest = previous?.line === 'totalAssets' ? between(previous.label, label) : [];
    return rest.some((it) => /^(retained earnings|equity)$/i.test(it));
  };

  // In a cash flow statement, "Sales" are those of investments, and "Assets" is a change.
  const titles = grid.rows.filter(([name]) => statement.test(name?.text ?? ''));
  const isCashFlows =
    grid.rows.slice(0, 3).some((row) => row === titles[0]) &&
    titles.every(([name]) => /^(?!.*(income|balance|profit)).*cash flow/i.test(name?.text ?? ''));

  const own = entries.filter((entry) => {
    if (entry.line === 'revenue') return !isCashFlows && !isAccount(entry);
    if (entry.line === 'totalAssets') return !isCashFlows;
    return entry.line !== 'netIncome' || !isEquity(entry);
  });
  return isFiling(grid) ? withoutSegments(own.filter(({ value }) => value.text)) : own;
}

/** The heading that makes a line an expense, an adjusted figure or that of part of the company. */
export function otherSection({ label, line, header }: Entry, rows: Cell[][]): string | undefined {
  // A section runs to the next heading. A title speaks for the table below it.
  const top = rows.findLastIndex(([it]) => it && it.line < (header[0]?.line ?? 0));
  const above = rows.filter(([it], at) => at >= top && it && it.line < label.line);
  const start = above.findLastIndex(([it, next]) =>
    next ? adjusted.test(it?.text ?? '') && parsePeriod(next.text) : !parsePeriod(it?.text ?? ''),
  );
  const [title = '', ...rest] = start < 0 ? [] : above.slice(start).map(([it]) => it?.text ?? '');

  const isOpen = (end: RegExp): boolean => ![...rest, label.text].some((it) => end.test(it));
  const isSplit = rows.some(([it, next]) => !next && discontinued.test(it?.text ?? ''));
  const isSegment =
    (above[start]?.[0]?.line ?? 0) > (header[0]?.line ?? 0) &&
    !section.test(title) &&
    rows.some(([it, next]) => it && !next && it.line > label.line && wholeCompany.test(it.text));
  const isOther =
    isSegment ||
    (adjusted.test(title) && !/gaap|reported/i.test(label.text)) ||
    (expenses.test(title) && /^sales$/i.test(label.text) && isOpen(/^total/i)) ||
    (discontinued.test(title) && isOpen(endOfDiscontinued)) ||
    (/^continuing op/i.test(title) && line === 'netIncome' && isSplit);
  return isOther ? title : undefined;
}

/** Below a statement, a filing repeats its lines for each product or subsidiary. */
function withoutSegments(entries: Entry[]): Entry[] {
  const end = entries.find(({ line }) => line === 'netIncome')?.label.line ?? Infinity;
  const firsts = new Map(entries.toReversed().map(({ label }) => [label.text, label]));

  return entries.filter(
    ({ line, label }) =>
      firsts.get(label.text) === label && (line !== 'revenue' || label.line < end),
  );
}
