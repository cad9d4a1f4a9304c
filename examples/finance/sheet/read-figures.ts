import { chooseDecimalMark, type Figure } from './choose-decimal-mark.ts';
import type { Entry } from './layout.ts';
import { amountValue, isBlank, marksFor, parseAmount } from './parse-amount.ts';
import { cellError, type Grid } from './parse-rows.ts';
import type { Remarks } from './read-remarks.ts';
import { unitIn } from './units.ts';

/** An entry that holds a figure, in whole currency units. */
export type Reading = Entry & Figure & { whole: number; currencies: string[] };

/** Reads each entry's amount under the nearest unit: its own, its line's, its year's, its table's. */
export function readFigures(
  entries: Entry[],
  { grid, remarks, decimal }: { grid: Grid; remarks: Remarks; decimal?: 'point' | 'comma' },
  note: (text: string) => void,
): Reading[] {
  const lastLine = Math.max(...entries.map(({ value }) => value.line));

  const figures = entries.flatMap((entry) => {
    const { value, label, beside, heading } = entry;
    if (isBlank(value.text) || value.text.endsWith('%')) return [];

    const amount = parseAmount(value.text);
    if (!amount) {
      throw cellError(
        value,
        `under ${label.text} is not an amount. Write a number, or leave it empty`,
      );
    }

    const near = [amount, ...[label, ...beside, heading.cell].map(({ text }) => unitIn(text))];
    const exponent =
      near.find((unit) => unit.exponent !== undefined)?.exponent ??
      tableExponent(entry, remarks, lastLine);
    return { ...entry, amount, exponent, currencies: near.flatMap((unit) => unit.currency ?? []) };
  });

  const given = decimal && (decimal === 'comma' ? ',' : '.');
  const mark = given ?? chooseDecimalMark(figures, grid, note);

  const readings = figures.map((figure) => {
    const marks = marksFor(figure.amount.digits);
    if (given && !marks.includes(given)) {
      throw cellError(figure.value, `is not a number with a decimal ${decimal}. Check --decimal`);
    }

    const own = marks.includes(mark) ? mark : (marks[0] ?? mark);
    const whole = amountValue(figure.amount, own, figure.exponent ?? 0);
    if (!Number.isSafeInteger(whole)) throw cellError(figure.value, 'is too large. Check its unit');
    if (/^\d[.,]\d{0,5}e/i.test(figure.amount.digits)) {
      note('Amounts such as 3.83E+11 may have lost digits when the sheet was saved.');
    }
    return { ...figure, whole };
  });

  checkUnits(readings);
  return readings;
}

/** The last unit stated above an entry, or else the first below. Two for one table must agree. */
function tableExponent({ value }: Entry, { units }: Remarks, lastLine: number): number | undefined {
  const scales = units.filter(({ exponent }) => exponent !== undefined);
  const chosen = scales.findLast(({ cell }) => cell.line <= value.line) ?? scales[0];

  const other = scales.find(
    ({ cell, exponent }) =>
      exponent !== chosen?.exponent &&
      (cell.line === chosen?.cell.line || (cell.line > lastLine && scales.length === 2)),
  );
  if (other) throw cellError(other.cell, "gives a second unit. Put each unit in its line's name");
  return chosen?.exponent;
}

/** Beside amounts in millions, a small one with no unit has most likely lost it. */
function checkUnits(readings: Reading[]): void {
  const scaled = readings.filter(({ exponent }) => exponent).map(({ whole }) => Math.abs(whole));
  const floor = Math.max(0, ...scaled) / 1000;

  const bare = readings.find(
    ({ exponent, whole }) => exponent === undefined && whole !== 0 && Math.abs(whole) < floor,
  );
  if (bare) {
    throw cellError(
      bare.value,
      `under ${bare.label.text} has no unit, while other amounts have one. Add a title such as ` +
        '"in millions" or "in whole units"',
    );
  }
}
