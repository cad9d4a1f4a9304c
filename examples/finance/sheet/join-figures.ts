import { isSameEnd } from '../figures/calendar.ts';
import { byLine, type Year } from '../figures/statements.ts';
import { checkParts, checkUnits, noteOutliers } from './check-sizes.ts';
import { endsOf, isClose } from './fiscal-years.ts';
import { cellError, placeOf, sourceOf } from './parse-rows.ts';
import type { Reading } from './read-figures.ts';
import type { Options } from './read-sheet.ts';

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
    const amounts = byLine((line) => {
      // A later filing restates an earlier one.
      const found = ofYear.filter((it) => it.line === line);
      const latest = found.filter(
        (it) => !filed(it) || found.every((other) => filed(other) <= filed(it)),
      );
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
  const [best, ...others] = (main[0]?.line === 'netIncome' ? main : candidates).toSorted(
    (a, b) => a.rank - b.rank,
  );
  if (!best) return undefined;

  const signed = ({ isLoss, whole, label, value }: Reading): number => {
    if (!isLoss || whole <= 0) return whole;
    const row = all.filter((it) => it.label === label);
    if (!row.some((it) => it.whole < 0)) return -whole;

    // A line is named after its latest year, so a negative loss there shows how signs are used.
    if (row.some((it) => it.whole < 0 && it.end === endsOf(row).at(-1))) return whole;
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
