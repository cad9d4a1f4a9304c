import { fiscalYear } from '../figures/calendar.ts';
import { yearList } from '../figures/format.ts';
import { type Line, lineNames, lines, type Year } from '../figures/statements.ts';
import { sameYear } from './layout.ts';
import { amountValue, parseAmount } from './parse-amount.ts';
import { cellError, placeOf } from './parse-rows.ts';
import type { Reading } from './read-figures.ts';
import type { Options } from './read-sheet.ts';
import { unitIn } from './units.ts';

const partNames: Partial<Record<Line, RegExp>> = {
  revenue:
    /^(total|(net )?(product|service|subscription|licen[cs]e|rental|fee|online|export)s?.?(sales|revenues?))$/i,
  totalAssets: /^(total.?)?((non.?)?current|fixed).?assets:?$/i,
};

const isSteady = (line: Line): boolean => line === 'revenue' || line === 'totalAssets';

/** Refuses amounts that are far too small beside those of another sheet or unit. */
export function checkUnits(readings: Reading[], { note }: Options): void {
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
export function checkParts(reading: Reading, { note }: Options): void {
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
export function noteOutliers(years: Year[], { note }: Options): void {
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
