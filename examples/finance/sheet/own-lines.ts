import { parsePeriod } from './parse-period.ts';
import { type Cell, filled, type Grid } from './parse-rows.ts';
import type { Entry } from './read-table.ts';

const statement =
  /balance sheet|statements? of .*(income|operations|earnings|loss|cash flow|position|condition)|(income|earnings|cash flows?) statement|results of operations/i;

const adjusted = /^(?!.*(reconcil|ebit))(non.?(gaap|ifrs)|adjusted|underlying|pro.?forma)\b/i;
const expenses =
  /^(?!income|revenue)(\w+:? ){0,3}(expenses?|expenditure|costs|overheads):?$|^cost of/i;
const discontinued = /^discontinued op/i;

/** Headings under which a line stands for something else, the names that they change, and their end. */
const otherSections: [heading: RegExp, name: RegExp, end?: RegExp][] = [
  [adjusted, /^(?!.*(gaap|reported))/i],
  [expenses, /^sales$/i, /^total/i],
  [discontinued, /^(?!total (profit|loss|assets))/i, /discontinued|net of tax|gain|disposal/i],
  [/^equity$/i, /^net income$/i, /^total (liabilities|equity)/i],
];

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

  // In a bookkeeping program, Total income adds up accounts, which may have any name. In a
  // published statement it follows the revenue and other income, or comes after costs.
  const totals = entries.filter(({ label }) => /^total (for )?(trading )?income/i.test(label.text));
  const isAccount = ({ label, heading }: Entry): boolean => {
    const total = totals.find((it) => it.heading === heading && it.label.line > label.line);
    if (!total || /from operations/i.test(label.text)) return false;

    const rest = names.filter(({ line }) => line > label.line && line < total.label.line);
    if (rest.some(({ text }) => /^(cost of|gross profit|(total|operating) expenses)/i.test(text)))
      return false;
    return rest.length === 0 || !rest.every(({ text }) => /\b(other|finance) .*income/i.test(text));
  };

  // In a cash flow statement, "Sales" are those of investments, and "Assets" is a change. In a
  // balance sheet, the net income is that of the year so far.
  const titles = grid.rows.filter(([name]) => statement.test(name?.text ?? ''));
  const isOnly = (kind: RegExp): boolean =>
    grid.rows.slice(0, 3).some((row) => row === titles[0]) &&
    titles.every(([name]) => kind.test(name?.text ?? ''));
  const isCashFlows = isOnly(/^(?!.*(income|balance|profit)).*cash flow/i);
  const isBalance = isOnly(/^(?!.*(income|profit)).*balance/i);

  const own = entries.filter((entry) => {
    if (entry.line === 'revenue') return !isCashFlows && !isAccount(entry);
    if (entry.line === 'totalAssets') return !isCashFlows;
    return entry.line !== 'netIncome' || !isBalance || entries.some((it) => it.line === 'revenue');
  });
  return isFiling(grid) ? withoutSegments(own.filter(({ value }) => value.text)) : own;
}

/** The heading that makes a line an expense, an adjusted figure or that of part of the company. */
export function otherSection({ label, line, header }: Entry, rows: Cell[][]): string | undefined {
  // A section runs to the next heading. A title speaks for the table below it.
  const top = rows.findLastIndex(([it]) => it && it.line < (header[0]?.line ?? 0));
  const above = rows.filter(([it], at) => at >= top && it && it.line < label.line);
  const isHeading = (name = '', next = ''): boolean => adjusted.test(name) && !!parsePeriod(next);
  const start = above.findLastIndex(([it, next]) => !next || isHeading(it?.text, next.text));
  const [title = '', ...rest] = start < 0 ? [] : above.slice(start).map(([it]) => it?.text ?? '');

  const isSplit = rows.some(([it, next]) => !next && discontinued.test(it?.text ?? ''));
  if (line === 'netIncome' && /^continuing op/i.test(title) && isSplit) return title;

  const [, name, end] = otherSections.find(([it]) => it.test(title)) ?? [];
  return name?.test(label.text) && !rest.some((it) => end?.test(it)) ? title : undefined;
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
