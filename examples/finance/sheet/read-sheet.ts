import { basename, parse } from 'node:path';
import { InputError } from '../../shared/input-error.ts';
import { byLine, lineNames, lines, type Statements } from '../figures/statements.ts';
import { type DateHints, dateYears } from './date-years.ts';
import { findLayout } from './find-layout.ts';
import { cellError, parseRows } from './parse-rows.ts';
import { type Reading, readFigures } from './read-figures.ts';
import { type Remarks, readRemarks } from './read-remarks.ts';
import { isCode } from './units.ts';

const maxLength = 1e6;

/** What the user says about a sheet that could be read in two ways. */
export interface SheetHints extends DateHints {
  decimal?: 'point' | 'comma';
}

/** The figures in a CSV or TSV of statements. What had to be assumed is in `notes`. */
export function readSheet(text: string, path: string, hints: SheetHints = {}): Statements {
  if (text.length > maxLength)
    throw new InputError('a sheet may hold a million characters at most');

  const notes = new Set<string>();
  const note = (sentence: string): void => void notes.add(sentence);

  const grid = parseRows(text);
  const { entries, skipped, remarks: around } = findLayout(grid.rows);
  const firstLine = Math.min(...entries.map((it) => Math.min(it.label.line, it.heading.cell.line)));
  const remarks = readRemarks(around, firstLine);
  const readings = readFigures(entries, { grid, remarks, decimal: hints.decimal }, note);
  if (readings.length === 0) throw new InputError('its lines hold percentages but no amounts');

  const mention = around.flat().find((cell) => /thousand|[mb]illion/i.test(cell.text));
  if (mention && readings.every(({ exponent }) => exponent === undefined)) {
    note(
      `Amounts are read as whole units, whatever line ${mention.line} means. A title such as "in millions" changes that.`,
    );
  }

  const headings = [...new Set(readings.map(({ heading }) => heading))];
  const ends = dateYears(
    headings,
    around.flat().filter((cell) => cell.text),
    hints,
    note,
  );

  const years = [...new Set(ends.values())].sort().map((end) => {
    const ofYear = readings.filter(({ heading }) => ends.get(heading) === end);
    const amounts = byLine((line) =>
      choose(
        ofYear.filter((it) => it.line === line),
        readings,
      ),
    );
    return { end, ...amounts, sources: [basename(path)], notes: [] };
  });

  for (const line of lines.filter((it) => years.every((year) => year[it] === null))) {
    note(
      `The sheet has no figures under a name that is known for ${lineNames[line].toLowerCase()}.`,
    );
  }
  const periods = skipped.filter(({ text }) => !/^notes?\b/i.test(text));
  const left = [...new Set(periods.map((cell) => `"${cell.text}"`))];
  if (left.length > 0) note(`Left out, as not a finished year: ${left.join(', ')}.`);

  return {
    company: remarks.company ?? parse(path).name,
    currency: currencyOf(readings, remarks),
    years,
    shown: years.length,
    notes: [...notes],
  };
}

/** The figure under the surest name. Two equally sure ones must agree. */
function choose(candidates: Reading[], all: Reading[]): number | null {
  const [best, ...others] = candidates.toSorted((a, b) => a.rank - b.rank);
  if (!best) return null;

  const rival = others.find(({ rank, whole }) => rank === best.rank && whole !== best.whole);
  if (rival) {
    throw cellError(
      rival.value,
      `is a second figure for ${rival.label.text} in ${rival.heading.cell.text}, after ` +
        `"${best.value.text}" on line ${best.value.line}. Remove or rename one of them`,
    );
  }

  if (best.isLoss && best.whole > 0) {
    if (!all.some(({ label, whole }) => label === best.label && whole < 0)) return -best.whole;
    throw cellError(
      best.value,
      `under ${best.label.text} could be a profit or a loss. Name the line "Net income", with losses negative`,
    );
  }
  return best.whole;
}

/** A dollar sign alone is taken for US dollars. Other shared signs name no currency. */
function currencyOf(readings: Reading[], { units }: Remarks): string | null {
  const own = readings.flatMap(({ value, currencies }) =>
    currencies.map((currency) => ({ currency, cell: value })),
  );
  const stated = units.flatMap(({ currency, cell }) => (currency ? { currency, cell } : []));
  const named = [
    ...own,
    ...stated.slice(0, 1),
    ...stated.filter((it) => isCode(it.currency)).slice(0, 1),
  ];

  const code = named.find(({ currency }) => isCode(currency))?.currency;
  const fits = (currency: string): boolean =>
    currency === code ||
    (currency === '$' ? !/EUR|GBP|JPY|CHF/.test(code ?? '') : !isCode(currency));

  const other = named.find(({ currency }) => !fits(currency));
  if (other) {
    throw cellError(
      other.cell,
      `is in ${other.currency}, but others are in ${code}. Use one currency`,
    );
  }
  return code ?? (named.some(({ currency }) => currency === '$') ? 'USD' : null);
}
