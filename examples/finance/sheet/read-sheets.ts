import { parse } from 'node:path';
import { InputError } from '../../shared/input-error.ts';
import { lineNames, lines, type Statements } from '../figures/statements.ts';
import { fiscalYears } from './fiscal-years.ts';
import { joinFigures } from './join-figures.ts';
import { isRatios } from './layout.ts';
import { isFiling, isMainStatement } from './own-lines.ts';
import { type Cell, cellError, filled, type Grid, sourceOf } from './parse-rows.ts';
import { type Reading, readFigures } from './read-figures.ts';
import { nameOf, readSheet, type Sheet, type SheetHints } from './read-sheet.ts';
import { whyEmpty } from './read-table.ts';
import { isCode } from './units.ts';

/** Yahoo and stockanalysis start a file's name with the ticker. */
const ticker =
  /^[A-Z][A-Z.-]{0,7}(?=_(annual|quarterly)_)|^[a-z][a-z.]{0,5}(?=-(financials|income-statement|balance-sheet|cash-flow))/;

/** The name of a sheet or file that is read only if there is no other. */
const planName =
  /^(?!.*actual).*(budget|forecast|project(ed|ion)|scenario|\b((up|down)side|(base|best|worst|bull|bear).case|plan|estimates?|outlook|ytd|interim|h[12]|q[1-3])\b|\d\d[ebf]$)|^(target|ltm|q4[ \d]*)$/i;

/** The figures in the sheets of one company's files. What had to be assumed is in `notes`. */
export function readSheets(files: Grid[][], hints: SheetHints = {}): Statements {
  const notes = new Set<string>();
  const note = (sentence: string): void => void notes.add(sentence);
  const options = { ...hints, note };

  const isAside = (grid: Grid): boolean => isRatios(grid.sheet) || planName.test(nameOf(grid));
  const hasActuals = files.flat().some((grid) => grid.rows[0] && !isAside(grid));
  const sheets = files.flatMap((grids) => {
    const isEdgar = grids.length > 1 && grids.some(isFiling);
    return (isEdgar ? grids.filter(isMainStatement) : grids).flatMap((grid) => {
      const sheet = hasActuals && isAside(grid) ? undefined : readSheet(grid);
      const why = isAside(grid) ? ', whose name suggests plans, ratios or part of a year' : '';
      const what = `${sheet ? 'Figures were' : 'Nothing was'} read from ${sourceOf(grid)}${why}.`;
      if (sheet ? why : !isEdgar && grid.rows[0]) note(what);
      return sheet ?? [];
    });
  });
  if (sheets.length === 0) throw whyEmpty(files.flat());

  const entries = fiscalYears(sheets, options);
  const readings = sheets.flatMap((sheet) => readFigures(entries, sheet, options));
  const years = joinFigures(readings, options);

  const subject = sheets.length > 1 ? 'The sheets have' : 'The sheet has';
  for (const line of lines.filter((it) => years.every((year) => year[it] === null)))
    note(`${subject} no figures under a name that is known for ${lineNames[line].toLowerCase()}.`);

  const skipped = new Set(sheets.flatMap((it) => it.skipped.map(({ text }) => `"${text}"`)));
  const left = [...skipped].filter((text) => !/^"(notes?|units?|scale)\b/i.test(text));
  const more = left.length > 5 ? ` and ${left.length - 5} more` : '';
  const rule = 'Only actual figures of the whole company for whole years are read.';
  if (left[0]) note(`Left out: ${left.slice(0, 5).join(', ')}${more}. ${rule}`);

  const company = hints.company ?? companyOf(files, sheets);
  const currency = currencyOf(readings, sheets);
  return { company, currency, years, shown: years.length, notes: [...notes] };
}

/** The name on a filing's cover or in a title, or else the ticker in a file's name. */
function companyOf(files: Grid[][], sheets: Sheet[]): string {
  const names = files.flatMap((grids) => {
    const isName = ([it]: Cell[]): boolean => /^entity registrant name$/i.test(it?.text ?? '');
    const [, registrant] = filled(grids.flatMap((grid) => grid.rows).find(isName));
    const titled = sheets.find((it) => it.path === grids[0]?.path && it.company);
    return registrant?.text ?? titled?.company ?? [];
  });
  const paths = files.map(([grid]) => parse(grid?.path ?? '').name);
  const tickers = paths.flatMap((path) => ticker.exec(path)?.[0].toUpperCase() ?? []);

  const key = (text: string): string => text.toLowerCase().replace(/[^\p{L}\d]/gu, '');
  const isAlike = (a: string, b: string): boolean => key(a).startsWith(key(b));
  for (const [first = '', ...rest] of [names, tickers]) {
    const other = rest.find((it) => !isAlike(it, first) && !isAlike(first, it));
    const advice = 'If that is one company, add --company';
    if (other) throw new InputError(`they name both ${first} and ${other}. ${advice}`);
  }
  return names[0] ?? tickers[0] ?? paths[0] ?? '';
}

/** A dollar sign alone is taken for US dollars. Other shared signs name no currency. */
function currencyOf(readings: Reading[], sheets: Sheet[]): string | null {
  const own = readings.flatMap(({ value, currencies }) =>
    currencies.map((currency) => ({ currency, cell: value })),
  );
  const stated = sheets.flatMap(({ units }) => {
    const all = units.flatMap(({ currency, cell }) => (currency ? { currency, cell } : []));
    return [...all.slice(0, 1), ...all.filter((it) => isCode(it.currency)).slice(0, 1)];
  });
  const named = [...own, ...stated];

  const code = named.find(({ currency }) => isCode(currency))?.currency;
  const fits = (currency: string): boolean =>
    currency === code ||
    (currency === '$' ? !/EUR|GBP|JPY|CHF/.test(code ?? '') : !isCode(currency));

  const other = named.find(({ currency }) => !fits(currency));
  if (!other) return code ?? (named.some(({ currency }) => currency === '$') ? 'USD' : null);

  const problem = `is in ${other.currency}, but others are in ${code}`;
  throw cellError(other.cell, `${problem}. Use one currency`);
}
