import { parse } from 'node:path';
import { InputError } from '../../shared/input-error.ts';
import { lineNames, lines, type Statements } from '../figures/statements.ts';
import { fiscalYears } from './fiscal-years.ts';
import { joinFigures } from './join-figures.ts';
import { isFiling, isMainStatement } from './own-lines.ts';
import { cellError, filled, type Grid, sourceOf } from './parse-rows.ts';
import { type Reading, readFigures } from './read-figures.ts';
import { readSheet, type Sheet, type SheetHints } from './read-sheet.ts';
import { whyEmpty } from './read-table.ts';
import { isCode } from './units.ts';

/** Yahoo and stockanalysis start a file's name with the ticker. */
const ticker =
  /^[A-Z][A-Z.-]{0,7}(?=_(annual|quarterly)_)|^[a-z][a-z.]{0,5}(?=-(financials|income-statement|balance-sheet|cash-flow))/;

/** The figures in the sheets of one company's files. What had to be assumed is in `notes`. */
export function readSheets(files: Grid[][], hints: SheetHints = {}): Statements {
  const notes = new Set<string>();
  const note = (sentence: string): void => void notes.add(sentence);
  const options = { ...hints, note };

  const sheets = files.flatMap((grids) => {
    const isEdgar = grids.length > 1 && grids.some(isFiling);
    return (isEdgar ? grids.filter(isMainStatement) : grids).flatMap((grid) => {
      const sheet = readSheet(grid, grids.length > 1);
      if (!sheet && !isEdgar && grid.rows[0]) note(`Nothing was read from ${sourceOf(grid)}.`);
      return sheet ?? [];
    });
  });
  if (sheets.length === 0) throw whyEmpty(files.flat());

  const entries = fiscalYears(sheets, options);
  const readings = sheets.flatMap((sheet) =>
    readFigures(
      entries.filter((it) => it.sheet === sheet),
      sheet,
      options,
    ),
  );
  if (readings.some(({ line, whole }) => line === 'revenue' && whole < 0))
    note('Revenue is negative. If the sheet gives credits a minus sign, reverse its signs.');
  const years = joinFigures(readings, note);

  const subject = sheets.length > 1 ? 'The sheets have' : 'The sheet has';
  for (const line of lines.filter((it) => years.every((year) => year[it] === null)))
    note(`${subject} no figures under a name that is known for ${lineNames[line].toLowerCase()}.`);

  const periods = sheets.flatMap((it) => it.skipped).filter(({ text }) => !/^notes?\b/i.test(text));
  const left = [...new Set(periods.map((cell) => `"${cell.text}"`))];
  const more = left.length > 5 ? ` and ${left.length - 5} more` : '';
  if (left[0]) note(`Left out, as not a finished year: ${left.slice(0, 5).join(', ')}${more}.`);

  const company = hints.company ?? companyOf(files, sheets);
  const currency = currencyOf(readings, sheets);
  return { company, currency, years, shown: years.length, notes: [...notes] };
}

/** The name on a filing's cover or in a title, or else the ticker in a file's name. */
function companyOf(files: Grid[][], sheets: Sheet[]): string {
  const names = files.flatMap((grids) => {
    const rows = grids.flatMap((grid) => grid.rows);
    const [, registrant] = filled(
      rows.find(([it]) => /^entity registrant name$/i.test(it?.text ?? '')),
    );
    return (
      registrant?.text ??
      sheets.find((it) => it.path === grids[0]?.path && it.company)?.company ??
      []
    );
  });
  const paths = files.map(([grid]) => parse(grid?.path ?? '').name);
  const tickers = paths.flatMap((path) => ticker.exec(path)?.[0].toUpperCase() ?? []);

  const key = (text: string): string => text.toLowerCase().replace(/[^\p{L}\d]/gu, '');
  for (const [first = '', ...rest] of [names, tickers]) {
    const other = rest.find(
      (it) => !key(it).startsWith(key(first)) && !key(first).startsWith(key(it)),
    );
    if (other)
      throw new InputError(
        `they name both ${first} and ${other}. If that is one company, add --company`,
      );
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

  throw cellError(
    other.cell,
    `is in ${other.currency}, but others are in ${code}. Use one currency`,
  );
}
