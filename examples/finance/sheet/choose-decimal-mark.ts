import { type Amount, type DecimalMark, marksFor, parseAmount } from './parse-amount.ts';
import { parsePeriod } from './parse-period.ts';
import { type Cell, cellError, type Grid } from './parse-rows.ts';

/** A figure of the sheet, with the power of ten that applies to it. */
export interface Figure {
  value: Cell;
  amount: Amount;
  exponent: number | undefined;
}

/**
 * The sheet's decimal mark. Any number that can be read only one way decides it. Where all look
 * like 1,234 or 1.234, the delimiter and the unit must point the same way, or the sheet is refused.
 */
export function chooseDecimalMark(
  figures: Figure[],
  { rows, delimiter }: Grid,
  note: (text: string) => void,
): DecimalMark {
  const own = new Set(figures.flatMap(({ amount }) => onlyMark(amount)));
  const unclear = figures.find(({ amount }) => isUnclear(amount));
  if (!unclear) return [...own][0] ?? '.';

  const others = rows.flat().flatMap(({ text }) => {
    const isNumbering = parsePeriod(text) !== undefined;
    return isNumbering ? [] : onlyMark(parseAmount(text.replace(/ ?%$/, '')));
  });
  const shown = own.size > 0 ? own : new Set(others);
  const [mark] = shown;
  if (mark && shown.size === 1) return mark;

  const { digits } = unclear.amount;
  const used = new Set(figures.flatMap(({ amount }) => amount.digits.match(/[.,]/) ?? []));
  const usual = shown.size === 0 && used.size === 1 && usualMark(unclear, delimiter);
  const [whole, fraction] = [digits.replace(/[.,]/, ''), digits.replace(',', '.')];

  if (!usual) {
    throw cellError(
      unclear.value,
      `is ambiguous: its separator could mark thousands (${whole}) or decimals (${fraction}). ` +
        'Add --decimal point or --decimal comma',
    );
  }

  if (delimiter === ';' || usual === ',' || digits.includes('.')) {
    note(
      `${digits} is read as ${digits.includes(usual) ? fraction : whole}. --decimal changes that.`,
    );
  }
  return usual;
}

/** Spreadsheets separate cells by semicolons where the comma is the decimal mark. */
function usualMark({ amount, exponent = 0 }: Figure, delimiter: string): DecimalMark | false {
  const separator = amount.digits.includes(',') ? ',' : '.';
  const ofLocale = delimiter === ';' ? ',' : delimiter === ',' && '.';

  // Billions often have three decimals, and whole units never do.
  if (exponent >= 9) return separator === (ofLocale || '.') && separator;
  if (separator === ',') return (delimiter !== ';' || exponent === 0) && '.';
  return delimiter === ';' && ',';
}

function onlyMark(amount: Amount | undefined): DecimalMark[] {
  const marks = amount ? marksFor(amount.digits) : [];

  return marks.length === 1 ? marks : [];
}

function isUnclear({ digits }: Amount): boolean {
  return /[.,]/.test(digits) && marksFor(digits).length === 2;
}
