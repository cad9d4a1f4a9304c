import { isSameEnd } from '../figures/calendar.ts';
import { byLine, type Year } from '../figures/statements.ts';
import { endsOf, isClose } from './fiscal-years.ts';
import { cellError, placeOf, sourceOf } from './parse-rows.ts';
import type { Reading } from './read-figures.ts';

/** Joins the figures of all sheets by year. Refuses those that cannot all be true of one company. */
export function joinFigures(readings: Reading[], note: (text: string) => void): Year[] {
  checkSizes(readings, note);

  // Sites date a year of 52 weeks by its month, and filings by its last day.
  const ends = endsOf(readings).filter((end, at, all) => !isSameEnd(all[at - 1] ?? '', end));
  const byEnd = readings.toSorted((a, b) => a.end.localeCompare(b.end));
  const lastEnds = new Map(byEnd.map(({ sheet, end }) => [sheet.path, end]));
  const filed = ({ sheet }: Reading): string => (sheet.isFiling && lastEnds.get(sheet.path)) || '';

  return ends.map((end, at) => {
    const ofYear = readings.filter((it) => isSameEnd(it.end, end));
    if (ofYear[0] && isClose(ends[at - 1], end)) {
      const advice = 'Keep only whole fiscal years, or add --year-end';
      throw cellError(ofYear[0].heading, `is less than a year after ${ends[at - 1]}. ${advice}`);
    }

    const sources = new Set<string>();
    const amounts = byLine((line) => {
      // A later filing restates an earlier one.
      const found = ofYear.filter((it) => it.line === line);
      const latest = found.filter(
        (it) => !filed(it) || found.every((other) => filed(other) <= filed(it)),
      );
      const chosen = chooseFigure(latest, readings);
      if (chosen) sources.add(sourceOf(chosen.sheet));
      return chosen?.whole ?? null;
    });
    const notes = Date.parse(end) > Date.now() ? ['the year has not ended yet.'] : [];
    return { end, ...amounts, sources: [...sources], notes };
  });
}

/** Of the figures for one line and year, the one under the surest name. Equally sure ones must agree. */
function chooseFigure(candidates: Reading[], all: Reading[]): Reading | undefined {
  // The net income that opens a cash flow statement may include that of minorities.
  const main = candidates.filter(({ heading }) =>
    all.some((it) => it.heading === heading && it.line === 'revenue'),
  );
  const [best, ...others] = (main[0]?.line === 'netIncome' ? main : candidates).toSorted(
    (a, b) => a.rank - b.rank,
  );
  if (!best) return undefined;

  const signed = ({ isLoss, whole, label, value }: Reading): number => {
    if (!isLoss || whole <= 0) return whole;
    if (!all.some((it) => it.label === label && it.whole < 0)) return -whole;
    throw cellError(
      value,
      `under ${label.text} could be a profit or a loss. Name the line "Net income", with losses negative`,
    );
  };

  // A total may be a little under its part, after discounts, but not far.
  const rival = others.find((it) =>
    it.rank === best.rank
      ? signed(it) !== signed(best)
      : it.line !== 'netIncome' && it.whole > Math.abs(best.whole) * 2,
  );
  if (!rival) return { ...best, whole: signed(best) };

  throw cellError(
    rival.value,
    `is a second figure for ${rival.label.text} in ${rival.heading.text}, after ` +
      `"${best.value.text}" on ${placeOf(best.value)}. Remove or rename one of them`,
  );
}

/** Refuses amounts that are far too small beside those of another sheet or unit. */
function checkSizes(readings: Reading[], note: (text: string) => void): void {
  const sizeOf = ({ whole }: Reading): number => Math.abs(whole);
  const ascending = readings.filter(sizeOf).sort((a, b) => sizeOf(a) - sizeOf(b));
  const largestOf = (key: (reading: Reading) => string): Reading[] => [
    ...new Map(ascending.map((it) => [`${it.value.sheet} ${it.exponent} ${key(it)}`, it])).values(),
  ];
  const [tables, lines] = [largestOf(() => ''), largestOf(({ line }) => line)];

  for (const large of lines) {
    for (const small of ascending) {
      const isSameSheet = small.sheet === large.sheet;
      const isUnstated = small.exponent === undefined;
      if (small.exponent === large.exponent && (!isUnstated || isSameSheet)) continue;

      // Income and cash flow can be near zero, so they may lie further from the rest.
      const ratio = small.amount.exponent === undefined ? sizeOf(large) / sizeOf(small) : 1;
      const isAbsurd =
        (ratio > 100 && tables.includes(small) && /revenue|Assets/.test(small.line)) ||
        (ratio > 200 && lines.includes(small) && small.line === large.line) ||
        (ratio > 1000 && (tables.includes(small) || (isUnstated && isSameSheet)));
      if (!isAbsurd) continue;

      throw cellError(
        small.value,
        `under ${small.label.text} ${isUnstated ? 'has no unit, and ' : ''}is too small beside ` +
          `"${large.value.text}" on ${placeOf(large.value)}. Give each table its unit, in a title such as "in millions" or with --unit`,
      );
    }
  }

  if (tables.some((it) => it.exponent === undefined && sizeOf(it) < 1e9))
    note('Amounts with no stated unit are read as whole units. --unit changes that.');
}
