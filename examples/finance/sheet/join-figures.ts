import { fiscalYear, isSameEnd } from '../figures/calendar.ts';
import { yearList } from '../figures/format.ts';
import { byKey, type Line, lineNames, lines, type Year } from '../figures/statements.ts';
import { endsOf, isClose } from './fiscal-years.ts';
import { sameYear } from './layout.ts';
import { amountValue, parseAmount } from './parse-amount.ts';
import { cellError, placeOf, sourceOf } from './parse-rows.ts';
import type { Reading } from './read-figures.ts';
import type { Options } from './read-sheet.ts';
import { unitIn } from './units.ts';

const partNames: Partial<Record<Line, RegExp>> = {
  revenue:
    /^(total|(net )?(product|service|subscription|licen[cs]e|rental|fee|online|export)s?.?(sales|revenues?))$/i,
  totalAssets: /^(total.?)?((non.?)?current|fixed).?assets:?$/i,
};

const isSteady = (line: Line): boolean => line === 'revenue' || line === 'totalAssets';

/** Joins the figures of all sheets by year. Refuses those that cannot all be true of one company. */
export function joinFigures(readings: Reading[], options: Options): Year[] {
  checkUnits(readings, options);

  // Sites date a year of 52 weeks by its month, and filings by its last day.
  const ends = endsOf(readings).filter((end, at, all) => !isSameEnd(all[at - 1] ?? '', end));
  const byEnd = readings.toSorted((a, b) => a.end.localeCompare(b.end));
  const lastEnds = new Map(byEnd.map(({ sheet, end }) => [sheet.path, end]));
  const filed = ({ sheet }: Reading): string => (sheet.isFiling && lastEnds.get(sheet.path)) || '';

  const years = ends.map((end, at) => {
    const ofYear = readings.filter((it) => isSameEnd(it.end, end));
    if (ofYear[0] && isClose(ends[at - 1], end)) {
      const advice = 'Keep only whole fiscal years, or add --year-end';
      throw cellError(ofYear[0].heading, `is less than a year after ${ends[at - 1]}. ${advice}`);
    }

    const sources = new Set<string>();
    const amounts = byKey(lines, (line) => {
      // A later filing restates an earlier one.
      const found = ofYear.filter((it) => it.line === line);
      const last = found.map(filed).sort().at(-1);
      const latest = found.filter((it) => !filed(it) || filed(it) === last);
      const chosen = chooseFigure(latest, readings);
      if (!chosen) return null;

      checkParts(chosen, options);
      sources.add(sourceOf(chosen.sheet));
      return chosen.whole;
    });
    const notes = Date.parse(end) > Date.now() ? ['the year has not ended yet.'] : [];
    return { end, ...amounts, sources: [...sources], notes };
  });

  noteOutliers(years, options);
  return years;
}

/** Of the figures for one line and year, the one under the surest name. Equally sure ones must agree. */
function chooseFigure(candidates: Reading[], all: Reading[]): Reading | undefined {
  // The net income that opens a cash flow statement may include that of minorities.
  const main = candidates.filter(({ heading }) =>
    all.some((it) => it.heading === heading && it.line === 'revenue'),
  );
  const ranked = main[0]?.line === 'netIncome' ? main : candidates;
  const [best, ...others] = ranked.toSorted((a, b) => a.rank - b.rank);
  if (!best) return undefined;

  const signed = ({ isLoss, whole, label, value }: Reading): number => {
    if (!isLoss || whole <= 0) return whole;
    const row = all.filter((it) => it.label === label);
    if (!row.some((it) => it.whole < 0)) return -whole;

    // A line is named after its latest year, so a negative loss there shows how signs are used.
    if (row.some((it) => it.whole < 0 && it.end === endsOf(row).at(-1))) return whole;
    const advice = 'Name the line "Net income", with losses negative';
    throw cellError(value, `under ${label.text} could be a profit or a loss. ${advice}`);
  };

  // A total may be a little under its part, after discounts, but not far.
  const limit = best.line === 'netIncome' ? Infinity : Math.abs(best.whole) * 2;
  const differs = (it: Reading): boolean => signed(it) !== signed(best);
  const rival = others.find((it) => (it.rank === best.rank ? differs(it) : it.whole > limit));
  if (!rival) return { ...best, whole: signed(best) };

  const problem = `is a second figure for ${rival.label.text} in ${rival.heading.text}`;
  const first = `"${best.value.text}" on ${placeOf(best.value)}`;
  throw cellError(rival.value, `${problem}, after ${first}. Remove or rename one of them`);
}

/** Refuses amounts that are far too small beside those of another sheet or unit. */
function checkUnits(readings: Reading[], { note }: Options): void {
  const sizeOf = ({ whole }: Reading): number => Math.abs(whole);
  const ascending = readings.filter(sizeOf).sort((a, b) => sizeOf(a) - sizeOf(b));
  const largest = new Map(ascending.map((it) => [`${it.value.sheet} ${it.exponent}`, it]));
  const large = ascending.at(-1);
  if (!large) return;

  // Income and cash flow can be near zero, so they may lie further from the rest.
  const isFar = ({ exponent, amount, line, whole }: Reading): boolean =>
    amount.exponent === undefined &&
    (exponent === undefined || exponent !== large.exponent) &&
    sizeOf(large) > Math.abs(whole) * (isSteady(line) ? 100 : 1000);

  // Even under one unit, an income of trillions does not come with a thousandth of it in revenue.
  const revenue = ascending.findLast(({ line }) => line === 'revenue');
  const isVast = revenue && sizeOf(large) > Math.max(1e12, sizeOf(revenue) * 1000);
  const small = isVast && !isSteady(large.line) ? revenue : [...largest.values()].find(isFar);
  if (small) {
    const fault = `${small.exponent === undefined ? 'has no unit, and ' : ''}is too small`;
    const other = `"${large.value.text}" on ${placeOf(large.value)}`;
    const advice = 'Give each table its unit, in a title such as "in millions" or with --unit';
    throw cellError(small.value, `under ${small.label.text} ${fault} beside ${other}. ${advice}`);
  }

  if ([...largest.values()].some((it) => it.exponent === undefined && sizeOf(it) < 1e9))
    note('Amounts with no stated unit are read as whole units. --unit changes that.');
}

/** Refuses a total that is less than its part, and notes a revenue that may be only a part. */
function checkParts(reading: Reading, { note }: Options): void {
  const { line, label, beside, value, whole, mark, exponent = 0 } = reading;
  if (!partNames[line] || [label, ...beside].some(({ text }) => unitIn(text).exponent)) return;

  const parts = sameYear(reading, partNames[line]).flatMap((cell) => {
    const amount = parseAmount(cell.text);
    return amount ? { ...cell, size: amountValue(amount, mark, amount.exponent ?? exponent) } : [];
  });

  // Revenue may be a little under its part, after discounts. A bare Total may be of anything.
  const limit = Math.abs(whole) * (line === 'revenue' ? 2 : 1.01);
  const own = parts.filter((it) => it.line <= value.line + 1 && !/^total$/i.test(it.name));
  const larger = own.find((it) => it.size > limit);
  const problem = `under ${label.text} is less than its part ${larger?.name}`;
  if (larger) throw cellError(value, `${problem}. Correct or rename one of them`);

  const near = parts.filter((it) => Math.abs(it.line - value.line) < 5);
  const isOff = Math.abs(near.reduce((sum, it) => sum + it.size, 0) / whole - 1) > 0.01;
  if (line === 'revenue' && near[0] && isOff && !/total/i.test(label.text))
    note(`Revenue is the line "${label.text}" alone. If that is a part, add a line Total revenue.`);
}

/** Notes figures that may be true, but are more often a slip or in another unit. */
function noteOutliers(years: Year[], { note }: Options): void {
  for (const line of lines) {
    const odd = years.filter(({ [line]: amount, revenue }, at) => {
      if (!amount) return false;

      const share = Math.abs(amount / (revenue || NaN));
      const change = Math.abs(amount / (years[at - 1]?.[line] || NaN));
      if (isSteady(line)) return share < 0.01 || share > 100 || change < 1 / 8 || change > 8;
      return share < 1e-4 || share > (amount < 0 ? 10 : 1);
    });
    const labels = yearList(odd.map(({ end }) => `FY${fiscalYear(end)}`));
    const reason = 'is far out of line with the figures beside it. Check it and its unit';
    if (labels) note(`The figure for ${lineNames[line].toLowerCase()} in ${labels} ${reason}.`);
  }

  if (years.some(({ revenue }) => revenue && revenue < 0))
    note('Revenue is negative. If the sheet gives credits a minus sign, reverse its signs.');
}
