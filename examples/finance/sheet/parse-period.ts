import { withoutUnit } from './units.ts';

/** A period as it is written. In `either`, the day and the month could be in either order. */
export interface Period {
  year: number;
  month?: number;
  day?: number;
  either?: [number, number];
}

const fillers =
  /\b(for|the|fiscal|financial|full|years?|period|ended|ending|end|as|at|of|on|de|(12|twelve) months|5[23] weeks|restated|(un)?audited|actuals?|p[yp]|reported|in|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?)\b/g;

let monthNames: string[][] | undefined;

const otherLength =
  /\b(quarter(ly|s)?|monthly|half.year(ly)?|(first|second|1st|2nd) half|interim|ttm|ltm|ytd|year.to.date|trailing|q[1-4]|h[12]|(the|one|1) (month|week)|month end(ed|ing)|(?!12|5[23])\d+.(months?|weeks?)|(two|three|four|five|six|seven|eight|nine|ten|eleven|\w+teen).(months?|weeks?))\b/i;

/** Reads the heading of a whole year: a date in any common spelling, a month, or a year alone. */
export function parsePeriod(text: string): Period | undefined {
  const range = parseRange(text);

  return range?.isYear ? range.period : undefined;
}

/** Whether a period gives more than a year. */
export function isDated(period?: Period): boolean {
  return period?.month !== undefined || period?.either !== undefined;
}

/** Whether a text names a period of another length than a fiscal year. */
export function isPartOfYear(text: string): boolean {
  return text.length <= 120 && (otherLength.test(text) || parseRange(text)?.isYear === false);
}

function parseRange(text: string): { period: Period; isYear: boolean } | undefined {
  // The letters in "2024B" and "9M 2024" are no units.
  const hasMark = /\d ?([bB]\b|\(B\))|\b[1-9][mM]\b/.test(text);
  if (text.length > 80 || hasMark || !/\d\d/.test(text)) return undefined;

  // A filing lists a column's units after its date: "Dec. 31, 2024 CNY (¥) ¥ / shares".
  const date = text.replace(/(?<=, \d{4}) [A-Z]{3} \(.*/, '');
  const plain = (/\p{L}|[$€£]/u.test(date) ? withoutUnit(date) : date)
    .toLowerCase()
    .replace(/^([a-z]{3}) '\d\d ?(?=\1)/, '')
    .replace(/[t ]\d\d?:\d\d(:[\d.]+)? ?([ap]m|z|utc|[+-]\d\d:?\d\d)?$/, '')
    .replace(/\((\d|[a-d])\)|\*+/g, '')
    .replace(/(?<=\d)(st|nd|rd|th|er)\b/, '')
    .replace(/\b(fye?|cy|gj|ye)(?![a-z])/, 'fy ')
    .replace(fillers, ' ')
    .replace(/(?<=\d) ?a$/, '')
    .replace(/[年月]/g, '-')
    .replace(/^[\s,:.-]+|[\s,:.日-]+$/g, '');

  // "FY2024 (3 Feb 2024)" and "2023-01-01 to 2023-12-31" end with the date that counts.
  const [, inBrackets, first, last] =
    /^fy ?\d+ ?\((.+)\)$|^(.{6,}?|\p{L}{3,}(?: \d+)?) (?:to|through|-|bis) (.{6,})$/u.exec(
      plain.replace(/^(\p{L}{3,}(?: [\d, ]+)?)-(?=\p{L}{3})/u, '$1 - '),
    ) ?? [];
  const days = /^(\p{L}{3,}) \d\d? ?- ?(\d\d?,? \d{4})$/u.exec(plain);
  const end = days ? `${days[1]} ${days[2]}` : (inBrackets ?? last ?? plain);
  const period = read(end.replace(/[()[\]]/g, ' ').trim());

  if (!period || period.year < 1950 || period.year >= 2100) return undefined;
  return { period, isYear: !days && (!first || mayBeYear(first, period)) };
}

/** Whether a range can be twelve months long. A 52-week year may start a few days early. */
function mayBeYear(first: string, end: Period): boolean {
  const start = read(first);
  const hasYear = start && /\d{4}|\d\D+\d/.test(first);
  const { month, day, either } = (hasYear ? start : read(`${first} ${end.year}`)) ?? {};
  const froms = either ?? (month ? [month] : []);
  const tos = end.either ?? (end.month ? [end.month] : []);
  if (froms.length === 0 || tos.length === 0) return true;

  const spans = froms.flatMap((from) =>
    tos.map((to) => (hasYear ? (end.year - start.year) * 12 + to - from : (to - from + 12) % 12)),
  );
  const days = day && end.day ? end.day - day : undefined;
  return spans.some((span) =>
    days === undefined ? span === 11 || span === 12 : Math.abs(span * 30.4 + days - 365) <= 10,
  );
}

/** The month and day in a text such as "Years ended September 30," or "31 March". */
export function parseYearEnd(text: string): Pick<Period, 'month' | 'day'> | undefined {
  const [, before, name = '', after] =
    /(?:^|\bend(?:ed|ing|s)?\b:?(?: on| in)? ?)(?:(\d\d?)(?:st|nd|rd|th|\.)? )?(\p{L}{3,})\.?(?: (\d\d?)(?!\d)|(?![\p{L} ]{2}))/iu.exec(
      text,
    ) ?? [];
  const month = monthOf(name.toLowerCase());
  const day = before ?? after;

  if (!month || (!day && !/\bend/i.test(text))) return undefined;
  return { month, day: day ? Number(day) : undefined };
}

/** The day that a spreadsheet shows as a number when a date has lost its format. */
export function parseSerial(text: string): Period | undefined {
  if (!/^[2-5]\d{4}(\.0+)?$/.test(text)) return undefined;

  const date = new Date(Date.UTC(1899, 11, 30 + Number(text)));
  return { year: date.getUTCFullYear(), month: date.getUTCMonth() + 1, day: date.getUTCDate() };
}

function read(text: string): Period | undefined {
  const isFiscal = /\bfy\b/.test(text);
  const bare = text.replace(/\bfy\b[ '-]*/, '').trim();
  if (/^\d{4}([.,]0+)?$|^[12][,. ']\d{3}$/.test(bare)) {
    return /^\d{4}/.test(bare) ? { year: Number.parseInt(bare, 10) } : undefined;
  }

  const parts = bare.replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3').match(/\d+|\p{L}+/gu) ?? [];
  const numbers = parts.filter((part) => /\d/.test(part));
  const [name, ...otherWords] = parts.filter((part) => !/\d/.test(part));
  const [a = 0, b = 0, c = 0] = numbers.map(Number);
  const shape = numbers.map(({ length }) => 'nn?Y'[length - 1] ?? '?').join('');

  if (name) {
    const month = otherWords.length === 0 ? monthOf(name) : undefined;
    if (!month) return undefined;
    if (shape === 'Y' || (shape === 'n' && /^\p{L}+\.?[ /'-]+\d\d$/u.test(bare))) {
      return { year: fullYear(a), month };
    }
    if (shape === 'Yn') return { year: a, month, day: b };
    return shape === 'nY' || shape === 'nn' ? { year: fullYear(b), month, day: a } : undefined;
  }

  if (shape === 'Ynn') return { year: a, month: b, day: c };
  if (/^\d+\. ?\d+\. ?\d+$/.test(bare) && /^nn[Yn]$/.test(shape) && b <= 12) {
    return { year: fullYear(c), month: b, day: a };
  }
  if (/^nn[Yn]$/.test(shape)) return { year: fullYear(c), either: [a, b] };
  if (shape === 'n' && isFiscal) return { year: fullYear(a) };
  if (shape === 'nY' && a <= 12) return { year: b, month: a };
  if (!/[/-]/.test(bare)) return undefined;

  // "2011-12" is a month, while "2011/12" and "2022-23" span two years.
  const isSpan = /^(Y[Yn]|nn)$/.test(shape) && (a + 1) % 100 === b % 100;
  if (isSpan && (isFiscal || b > 12 || bare.includes('/'))) return { year: fullYear(a) + 1 };
  return shape === 'Yn' && b <= 12 ? { year: a, month: b } : undefined;
}

function fullYear(year: number): number {
  return year >= 100 ? year : year + (year < 70 ? 2000 : 1900);
}

function monthOf(name: string): number | undefined {
  monthNames ??= Array.from({ length: 12 }, (_, month) =>
    ['en', 'de', 'fr', 'es', 'it', 'nl', 'pt'].map((language) =>
      new Date(2000, month, 15).toLocaleString(language, { month: 'long' }).toLowerCase(),
    ),
  );
  const index = monthNames.findIndex((names) => names.some((full) => full.startsWith(name)));

  return name.length >= 3 && index >= 0 ? index + 1 : undefined;
}
