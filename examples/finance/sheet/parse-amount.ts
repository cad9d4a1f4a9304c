import { type Unit, unitIn, withoutUnit } from './units.ts';

/** An amount as it is written. Its digits still hold their separators. */
export interface Amount extends Unit {
  digits: string;
  isNegative: boolean;
}

/** The character before a number's decimals. */
export type Decimal = '.' | ',';

const blank =
  /^(-*|\.+|\?|n\.? ?\/? ?[adm]\.?|#n\/a|nan|nil|null|none|missing|unknown|tb[acd]|not (available|reported|applicable|disclosed)|k\. ?a\.)$/i;

const forms: Record<Decimal, RegExp> = {
  '.': /^(\d*|[1-9]\d{0,2}([, '])(\d{2,3}\2)*\d{3})(\.\d*)?(e[+-]?\d+)?$/i,
  ',': /^(\d*|[1-9]\d{0,2}([. '])(\d{3}\2)*\d{3})(,\d*)?(e[+-]?\d+)?$/i,
};

/** Whether a cell says that there is no figure. */
export function isBlank(text: string): boolean {
  return blank.test(text) || blank.test(text.replace(/[$€£¥]|\b[A-Z]{3}\b/g, '').trim());
}

/** Reads "(1,234)", "1.234,5 €", "1 234-", "$1.2bn" and the like. */
export function parseAmount(text: string): Amount | undefined {
  const [, before = '', digits, after = ''] =
    /^(\D*?)((?:(?<!\p{L})[.,])?\d(?:[\d.,' ]*\d)?(?:e[+-]?\d+)?)\.?(\D*)$/iu.exec(
      text.replace(/(?<=[\d)]) ?(\*+|†|\[\w\]|\([a-j]\))$|(?<=\d)[.,]-+$/, ''),
    ) ?? [];
  if (!digits || marksFor(digits).length === 0) return undefined;

  // "CR" marks a credit as often as it means crores.
  if (/^\s*cr$/i.test(after)) return undefined;

  // Japanese statements mark a loss with a triangle.
  const signs = `${withoutUnit(before)}#${withoutUnit(after)}`
    .replace(/\s/g, '')
    .replace(/^[△▲]/, '-');
  if (!/^(\+?#|-#|#-|\(-?#\))$/.test(signs)) return undefined;

  const suffix = after.replace(/[()-]/g, ' ').trim();
  const exponent = unitIn(suffix).exponent ?? unitIn(before.replace(/[()-]/g, '')).exponent;
  const { currency } = unitIn(`${before} ${after}`);
  return { digits, isNegative: /[-(]/.test(signs), exponent, currency };
}

/** Whether a cell holds an amount other than zero, and so is no unit such as "$000". */
export function holdsFigure({ text }: { text: string }): boolean {
  return /[1-9]/.test(text) && parseAmount(text) !== undefined;
}

/** The decimal marks under which these digits are a well-formed number. */
export function marksFor(digits: string): Decimal[] {
  return (['.', ','] as const).filter((mark) => forms[mark].test(digits));
}

/** An amount in currency units. It is not rounded, since 0.4 may be in millions that nothing states. */
export function amountValue(amount: Amount, mark: Decimal, exponent: number): number {
  const [mantissa = '', power = 0] = amount.digits.toLowerCase().split('e');
  const plain = mantissa.replace(mark === '.' ? /[, ']/g : /[. ']/g, '').replace(',', '.');

  // The scale goes into the text, since multiplying would add an error of its own.
  const size = Number(`${plain}e${Number(power) + exponent}`);
  return amount.isNegative && size > 0 ? -size : size;
}
