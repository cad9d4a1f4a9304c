import type { Dated } from './fiscal-years.ts';
import { type Amount, amountValue, type Decimal, marksFor, parseAmount } from './parse-amount.ts';
import { parsePeriod } from './parse-period.ts';
import { cellError } from './parse-rows.ts';
import { type Options, type Sheet, unitExponents } from './read-sheet.ts';
import { unitIn } from './units.ts';

/** An entry's amount as it is written, with the power of ten that applies to it. */
type Figure = Dated & { amount: Amount; exponent: number | undefined; currencies: string[] };

/** A figure in whole currency units. */
export type Reading = Figure & { whole: number; mark: Decimal };

/** Reads each entry's amount under the nearest unit: its own, its line's, its year's, its table's. */
export function readFigures(all: Dated[], sheet: Sheet, options: Options): Reading[] {
  const entries = all.filter((it) => it.sheet === sheet);
  const { decimal, unit, note } = options;
  const lastLine = Math.max(...entries.map(({ value }) => value.line));

  const figures = entries.map((entry) => {
    const { value, label, beside, heading } = entry;
    const amount = parseAmount(value.text);
    if (!amount) {
      const problem = value.text.startsWith('=')
        ? 'is a formula with no saved result. Open the file in a spreadsheet program, and save it'
        : `under ${label.text} is not an amount. Write a number, or leave it empty`;
      throw cellError(value, problem);
    }

    const near = [amount, ...[label, ...beside, heading].map(({ text }) => unitIn(text))];
    const stated =
      near.find((it) => it.exponent !== undefined)?.exponent ?? tableExponent(entry, lastLine);
    const twice = 'may be scaled twice, by its format and by a title. Save the sheet as CSV';
    if (stated && sheet.hidesDigits) throw cellError(value, twice);
    if (unit && stated !== undefined && stated !== unitExponents[unit])
      note('--unit does not change amounts that state their own unit.');

    const exponent = stated ?? (sheet.isFiling ? 0 : unit && unitExponents[unit]);
    return { ...entry, amount, exponent, currencies: near.flatMap((unit) => unit.currency ?? []) };
  });

  const given = decimal && (decimal === 'comma' ? ',' : '.');
  const mark = given ?? chooseDecimalMark(figures, options);

  return figures.map((figure) => {
    const { value, amount, exponent = 0 } = figure;
    const marks = marksFor(amount.digits);
    if (given && !sheet.sheet && !marks.includes(given))
      throw cellError(value, `is not a number with a decimal ${decimal}. Check --decimal`);

    const whole = amountValue(amount, marks.includes(mark) ? mark : (marks[0] ?? mark), exponent);
    if (!Number.isSafeInteger(Math.round(whole)))
      throw cellError(value, 'is too large. Check its unit');
    if (/^\d[.,]\d{0,5}e/i.test(amount.digits))
      note('Amounts such as 3.83E+11 may have lost digits when the sheet was saved.');
    return { ...figure, whole, mark };
  });
}

/** The last unit stated above an entry, or else the first below. Two for one table must agree. */
function tableExponent({ value, sheet }: Dated, lastLine: number): number | undefined {
  const scales = sheet.units.filter(({ exponent }) => exponent !== undefined);
  const chosen = scales.findLast(({ cell }) => cell.line <= value.line) ?? scales[0];

  const other = scales.find(
    ({ cell, exponent }) =>
      exponent !== chosen?.exponent &&
      (cell.line === chosen?.cell.line || (cell.line > lastLine && scales.length === 2)),
  );
  if (other) throw cellError(other.cell, "gives a second unit. Put each unit in its line's name");
  return chosen?.exponent;
}

/**
 * The sheet's decimal mark. Any number that can be read only one way decides it. Where all look
 * like 1,234 or 1.234, the delimiter and the unit must point the same way, or the sheet is refused.
 */
function chooseDecimalMark(figures: Figure[], { note }: Options): Decimal {
  const own = new Set(figures.flatMap(({ amount }) => onlyMark(amount)));
  const unclear = figures.find(({ amount }) => /[.,]/.test(amount.digits) && !onlyMark(amount)[0]);
  if (!unclear) return [...own][0] ?? '.';

  const { rows, delimiter } = unclear.sheet;
  const numbers = rows.flat().filter(({ text }) => !parsePeriod(text));
  const others = numbers.flatMap(({ text }) => onlyMark(parseAmount(text.replace(/ ?%$/, ''))));
  const shown = own.size > 0 ? own : new Set(others);
  const [mark] = shown;
  if (mark && shown.size === 1) return mark;

  const { digits } = unclear.amount;
  const used = new Set(figures.flatMap(({ amount }) => amount.digits.match(/[.,]/) ?? []));
  const usual = shown.size === 0 && used.size === 1 && usualMark(unclear, delimiter);
  const [whole, fraction] = [digits.replace(/[.,]/, ''), digits.replace(',', '.')];

  const doubt = `its separator could mark thousands (${whole}) or decimals (${fraction})`;
  const advice = 'Add --decimal point or --decimal comma';
  if (!usual) throw cellError(unclear.value, `is ambiguous: ${doubt}. ${advice}`);

  const taken = digits.includes(usual) ? fraction : whole;
  if (delimiter === ';' || usual === ',' || digits.includes('.'))
    note(`${digits} is read as ${taken}. --decimal changes that.`);
  return usual;
}

/** Spreadsheets separate cells by semicolons where the comma is the decimal mark. */
function usualMark({ amount, exponent = 0 }: Figure, delimiter: string): Decimal | false {
  const separator = amount.digits.includes(',') ? ',' : '.';
  const ofLocale = delimiter === ';' ? ',' : delimiter === ',' && '.';

  // Billions often have three decimals, and whole units never do.
  if (exponent >= 9) return separator === (ofLocale || '.') && separator;
  if (separator === ',') return (delimiter !== ';' || exponent === 0) && '.';
  return delimiter === ';' && ',';
}

function onlyMark(amount: Amount | undefined): Decimal[] {
  const marks = amount ? marksFor(amount.digits) : [];

  return marks.length === 1 ? marks : [];
}
