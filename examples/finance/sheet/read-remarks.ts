import { parsePeriod, parseYearEnd } from './parse-period.ts';
import { type Cell, cellError, filled } from './parse-rows.ts';
import type { Table } from './read-table.ts';
import { type Unit, unitIn, withoutUnit } from './units.ts';

/** What the titles and notes around a table say. */
export interface Remarks {
  company: string | undefined;
  yearEnd: ReturnType<typeof parseYearEnd>;
  /** Each statement of a unit, in the order of the file. */
  units: (Unit & { cell: Cell })[];
}

const companyField = /^(?:company|entity|issuer)(?:[ _]?name)?\b:?\s*/i;
const legalName = /^.+ (inc|corp(oration)?|company|co|ltd|limited|llc|plc|ag|gmbh|s\.?a)\b\.?/i;
const columnWord =
  /^(the |parent )?(group|company|parent|historic(al)?|actuals?|(un)?audited|restated|budget|forecast|plan|project(ed|ions?)|estimates?)$/i;
const titleWords =
  /\b(consolidated|annual|actuals?|selected|key|financials?|statements?|income statement|profit (and|&|or) loss|p ?& ?l|for the|as (of|at)|(accrual|cash) basis|quarterly|balance sheets?|cash flows?|summary|results|figures|amounts|values|data|report|export(ed)?|all|fiscal|years?|period|line|items?|metrics?|unaudited|source|notes?|currency|units?|scale|generated|prepared|in|fy ?\d*|\d{4})\b.*$/i;

/** "Except shares, which are in thousands" ends with its bracket, or at a comma if it comes first. */
const exception = /^\(?except\b[^,]*|\b(except|excluding|other than)\b[^)]*/i;

const unitPhrase =
  /\b(in|i|e[mn]|w|currency|scale|thousands|[mb]illions|mio|mrd|mn|bn|crores?|lakhs?|000s)\b|^units?\b|\bx ?€? ?1[,.]?000\b|[円元]$|(thousand|illion)$|\)$/i;

/** As in "shares in thousands" and "includes a gain of $5 million". */
const asides = [
  /\b(of|by|several|many) (thousands|[mb]illions)\b/i,
  /\b(shares?|employees|headcount|users|customers)\b/i,
  /[$€£¥] ?[1-9](?![,.]?000\b)/,
  /(?<!\d)\d{1,3} ?[mb](illion|n)?\b/i,
];

/** Reads the company, the end of its year and the units from the rows that hold no figures. */
export function readRemarks({ remarks, entries }: Table, sheetName?: Cell): Remarks {
  const rows = remarks.map(filled);
  const firstLine = Math.min(...entries.map((it) => Math.min(it.label.line, it.heading.line)));

  // A sheet's name may give the unit if nothing else does. "Mill" and "Store (1000)" are only names.
  const units = rows.flatMap(unitsIn);
  if (sheetName && units.every(({ exponent }) => exponent === undefined)) {
    const isClear = /[(]|000|.{6}/.test(sheetName.text) && !/\(1/.test(sheetName.text);
    units.unshift(...unitsIn([sheetName]).filter((it) => it.exponent && (isClear || it.currency)));
  }

  // "Years ended" may have its date in the next cell.
  const texts = rows.flat().map(({ text }) => text);
  const yearEnd = texts
    .map((text, at) => (/\bend(s|ed|ing)?:?$/i.test(text) ? `${text} ${texts[at + 1]}` : text))
    .filter((text) => /\bend(s|ed|ing)?\b/i.test(text))
    .map((text) => parseYearEnd(text) ?? parsePeriod(text))
    .find((found) => found?.month);

  const titles = rows.filter((row) => !row.every(({ text }) => columnWord.test(text)));
  return { company: companyIn(titles, firstLine), yearEnd, units };
}

function unitsIn(row: Cell[]): Remarks['units'] {
  const [name, value] = row;
  if (!name || companyField.test(name.text)) return [];
  if (/^(currency|ccy):?$/i.test(name.text) && value && /^[a-z]{3}$/i.test(value.text))
    return [{ currency: value.text.toUpperCase(), cell: value }];

  // An unquoted title is split at its commas, so the row is read as one sentence.
  const text = row.map((cell) => cell.text).join(',');
  return text
    .replace(/\band (number of )?shares\b(?= in| are)|\bshares and\b/i, (words, _, at) =>
      unitIn(text.slice(0, at)).exponent === undefined ? '' : words,
    )
    .replace(exception, '')
    .split(/[,;(](?! ?000)|\band\b/i)
    .filter(statesUnit)
    .map((clause) => ({ ...unitIn(clause.trim()), cell: { ...name, text } }));
}

/** Whether a clause gives the table's unit, and is neither a name nor about something else. */
function statesUnit(clause: string): boolean {
  const { exponent, currency } = unitIn(clause);
  if (exponent === undefined && currency === undefined) return false;
  if (asides.some((aside) => aside.test(clause))) return false;

  const isAlone = !/\p{L}{3}/u.test(withoutUnit(clause));
  const hasCurrencyMark = currency !== undefined && /[$€£¥₹]|[A-Z]{3}\b/.test(clause);
  return isAlone || hasCurrencyMark || unitPhrase.test(clause.trim());
}

function companyIn(rows: Cell[][], firstLine: number): string | undefined {
  const fields = rows.flatMap(([name, value]) => {
    if (!name || !companyField.test(name.text)) return [];
    const rest = name.text.replace(companyField, '');
    if (rest && !name.text.includes(':')) return [];
    return rest ? { ...name, text: rest } : (value ?? []);
  });

  const other = fields.find(({ text }) => text.toLowerCase() !== fields[0]?.text.toLowerCase());
  if (other) throw cellError(other, 'is a second company. Keep one company in a file');
  if (fields[0]) return fields[0].text;

  // The table's corner may hold a name, but more often says "Line" or "Year".
  const isTitle = ({ line, text }: Cell): boolean =>
    line < firstLine || (line === firstLine && legalName.test(text));

  const titles = rows
    .flatMap(([first]) => (first && isTitle(first) && !parsePeriod(first.text) ? first : []))
    .filter(({ text }) => !/^[\p{L} ]+:/u.test(text))
    .map(({ text }) => text.replace(/^# */, '').split(/ - | ?\(|: /)[0] ?? '')
    .map((title) =>
      (legalName.exec(title)?.[0] ?? title.replace(titleWords, '')).replace(/[\s,;:-]+$/, ''),
    )
    .filter((title) => /\p{L}/u.test(withoutUnit(title)) || /^\d\p{L}/u.test(title));
  return titles.find((title) => legalName.test(title)) ?? titles[0];
}
