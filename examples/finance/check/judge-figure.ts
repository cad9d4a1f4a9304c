import type { KnownFigure } from './known-figures.ts';
import { metricsNamed, namesOtherLine, yearsNamed } from './metrics-named.ts';
import type { StatedFigure } from './stated-figures.ts';

/** The words around a figure. */
export interface Setting {
  /** Its sentence, after its row's and column's headings if it is in a table. */
  whole: string;
  /** What stands between the figure before it and itself. */
  before: string;
  after: string;
}

const comparison =
  /\b(from|than|versus|vs|prior|previous|earlier|before|compared|against|after|since)\b/i;
const negative = /loss|\blost\b|negative|outflow|\bused\b|burn|deficit|minus/i;
const falling =
  /\b(fell|fall|declin|decreas|drop|down|shr[aiu]nk|lower|contract|slip|dip|eas|narrow|reduc|compress|widen|deepen)/i;
const rising =
  /\b(rose|ris|gr[eo]w|increas|up\b|gain|higher|expand|climb|jump|improv|narrow|widen|recover|rebound)/i;

/** The known figures of the lines and years that the words around a figure speak of. */
export function candidatesFor(known: KnownFigure[], setting: Setting): KnownFigure[] {
  const { whole, before, after } = setting;

  // In "revenue was A and net income B", each figure goes with the names nearest to it.
  const [following = ''] = (/^( [a-z]+){1,4}/i.exec(after)?.[0] ?? '').split(
    /\b(?:and|while|but|with|on)\b/,
  );
  const clause = `${before}${following}`;
  const near = /respectively/.test(whole) ? [] : metricsNamed(clause);
  const named = near.length > 0 ? near : metricsNamed(whole);
  if (namesOtherLine(clause) || namesOtherLine(whole)) return [];

  const pinned = yearsNamed(
    /^ ((in|for) |\()(fiscal (year )?|FY ?)?\d{2,4}\b/i.exec(after)?.[0] ?? '',
  );
  const years = pinned.length > 0 ? pinned : yearsNamed(whole);
  const reach = pinned.length === 0 && comparison.test(whole) ? 1 : 0;

  const isNamed = ({ about }: KnownFigure): boolean =>
    named.length === 0 || about.some((metric) => named.includes(metric));
  const isThen = (figure: KnownFigure): boolean =>
    years.length === 0 ||
    years.some((year) => figure.years.some((own) => Math.abs(own - year) <= reach));

  return known.filter(isNamed).filter(isThen);
}

/** Whether a stated figure is a known one, rounded, with its sign or with words that give it. */
export function matches(stated: StatedFigure, known: KnownFigure, words: string): boolean {
  const { readings, sign } = stated;
  const fits = readings.some(
    ({ kind, size, tolerance }) =>
      kind === known.kind && Math.abs(size - Math.abs(known.value)) <= tolerance,
  );
  if (!fits || readings[0]?.size === 0) return fits;
  if (sign) return sign === Math.sign(known.value);

  if (known.value < 0) return (known.isChange ? falling : negative).test(words);
  if (known.isChange) return rising.test(words) || !falling.test(words);

  const isCalledLoss = /\bloss (of|was)\b/i.test(words) && !/income|profit/i.test(words);
  return !(isCalledLoss && known.about[0] === 'netIncome');
}

/** Whether a figure's currency sign or code can stand for the company's currency. */
export function fitsCurrency({ currency }: StatedFigure, actual: string | null): boolean {
  if (currency === '$') return /^(..D|MXN|BRL)$/.test(actual ?? '');
  if (currency === '¥') return actual === 'JPY' || actual === 'CNY';

  return currency === undefined || currency === actual;
}

/** "Below 100%" compares; it does not state a figure. */
export function isThreshold({ text }: StatedFigure, { before }: Setting): boolean {
  const compares = /\b(above|below|over|under|than|exceed\w*) $/i.test(before);
  return compares && /^(100 ?%|1(\.0)?[x×])$/.test(text);
}
