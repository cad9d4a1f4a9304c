/** What a heading or an amount says about its unit. */
export interface Unit {
  /** The power of ten: 6 for millions. */
  exponent?: number;
  /** An ISO 4217 code, or a sign that several currencies share. */
  currency?: string;
}

const foreignMillions = 'millones|milioni|milhões|miljoen(?:en)?|miljoner|milionach|млн|百[万萬]';
const foreignThousands =
  'tausend|tsd|milliers|milhares|migliaia|duizend(?:en)?|' +
  'tusen(?:tals?)?|tusinde?|tys|tysiącach|tis|тыс|千';

const scales: [exponent: number, words: string, abbreviations: string][] = [
  [12, 'trillions?', 'tn|trn'],
  [9, 'billions?|mil[lij]+ard(?:s|en|er|i)?|bilhões|mrd|mld|bn|bln|млрд|十億', 'b|bil|md|mds'],
  [8, '[亿億]', '[亿億]'],
  [7, 'crores?', 'cr'],
  [6, `million(?:s|en|er)?|mio|mln|${foreignMillions}`, 'm|mm|mn|mil|mill'],
  [5, 'lakhs?', 'lacs?'],
  [4, '[万萬]', '[万萬]'],
  [3, `thousands?|'000s?|000'?s|${foreignThousands}`, 'k|ths|thou|(?<!\\d)000|1[,. ]?000s?'],
  [0, 'whole units', 'ones'],
];

const codes =
  'usd|eur|gbp|jpy|chf|cad|aud|nzd|cny|hkd|sgd|twd|krw|inr|idr|myr|thb|php|vnd|sek|nok|dkk|isk|' +
  'pln|czk|huf|ron|try|rub|uah|ils|aed|sar|zar|ngn|egp|kes|brl|mxn|clp|cop|ars';

const currencyNames: [currency: string, pattern: string][] = [
  ['USD', 'us ?\\$|\\$ ?us|u\\.?s\\.? dollars?'],
  ['CAD', 'ca?\\$|canadian dollars?'],
  ['AUD', 'au?\\$|australian dollars?'],
  ['NZD', 'nz\\$|new zealand dollars?'],
  ['HKD', 'hk\\$|hong kong dollars?'],
  ['SGD', 'sg?\\$|singapore dollars?'],
  ['TWD', 'nt\\$'],
  ['BRL', 'r\\$|reais'],
  ['EUR', '€|euros?'],
  ['GBP', '£|pounds sterling|pounds|sterling'],
  ['CHF', 'swiss francs?|s?fr\\.'],
  ['JPY', 'yen|円'],
  ['CNY', 'rmb|yuan|renminbi|人民币'],
  ['INR', '₹|rupees?|rs\\.?'],
  ['KRW', '₩'],
  ['PLN', 'zł'],
  ['CZK', 'kč'],
  ['RUB', '₽|руб(?:лей)?\\.?'],
  ['TRY', '₺'],
  ['ILS', '₪'],
  ['NGN', '₦'],
  ['PHP', '₱'],
  ['MYR', 'rm'],
  ['IDR', 'rp\\.?'],
  ['ZAR', "(?<=^[( -]{0,3})r(?=[ )]*$| ?'000| million)"],
  ['$', '\\$|dollars?'],
  ['¥', '¥|元'],
  ['kr', 'kr\\.?|kron[eo]r'],
];

const word = (pattern: string): string => `(?:(?<!\\p{L})|(?!\\p{L}))(?:${pattern})(?!\\p{L})`;
const currency = word([...currencyNames.map(([, pattern]) => pattern), codes].join('|'));
const scaleWord = word(scales.map(([, words]) => words).join('|'));
const scale = word(scales.flatMap(([, ...patterns]) => patterns).join('|'));
const abbreviation = scales.flatMap(([, ...patterns]) => patterns).join('|');

const endsHere = `(?![\\d,]?\\d| ?[&+-]| (?!of\\b|${currency})\\p{L})`;

const regex = (pattern: string, flags = ''): RegExp => new RegExp(pattern, `iu${flags}`);
const patterns = {
  joinedAfter: regex(`((?<!\\p{L})(?:${codes}|rmb)|[$€£¥₹])(${abbreviation})(?![\\p{L}\\d])`, 'g'),
  joinedBefore: regex(`(?<!\\p{L})(k|m|b|t|mio|mrd)(${codes}|€|\\$|kr)(?!\\p{L})`, 'g'),
  currency: regex(currency, 'g'),
  unitWords: regex(`${currency}|${scale}\\.?`, 'g'),
  // A letter or two is a scale only beside a currency, after "in", in brackets or at the end.
  scale: regex(
    [
      `(?<!\\d[ -]?)(${scaleWord})`,
      `(?:${currency}|\\bin|\\bx|[(\\[]|^) ?'?(${scale})${endsHere}`,
      `(?<!\\d ?)(${scale})\\.? ?(?:${currency}|[)\\]]|$)`,
    ].join('|'),
  ),
  // A footnote's mark, a year and a ratio stand where a scale or its number might.
  distractions: /\([a-j]\)|(?<![\d,.])(fy ?)?(19|20)\d\d\b|(?<![\d,.])[\d,.]+ ?(%|x$|bps)/gi,
  scales: scales.map(
    ([exponent, ...forms]) => [exponent, regex(`^(${forms.join('|')})$`)] as const,
  ),
  names: currencyNames.map(([code, pattern]) => [code, regex(`^(${pattern})$`)] as const),
};

/** The unit that a text names: "in millions of euros", "$000", "TEUR", "revenue_usd_m". */
export function unitIn(text: string): Unit {
  const spaced = spaceOut(text).replace(patterns.distractions, '').trim();
  const [, ...groups] = patterns.scale.exec(spaced) ?? [];
  const found = groups.find(Boolean) ?? '';

  const currencies = (spaced.match(patterns.currency) ?? []).map(
    (name) => patterns.names.find(([, pattern]) => pattern.test(name))?.[0] ?? name.toUpperCase(),
  );
  return {
    exponent: patterns.scales.find(([, pattern]) => pattern.test(found))?.[0],
    currency: currencies.find(isCode) ?? currencies[0],
  };
}

/** A text without the words and signs of its unit. */
export function withoutUnit(text: string): string {
  return spaceOut(text).replace(patterns.unitWords, ' ');
}

/** Whether a text gives a unit and nothing else, as "amounts in $m" does. */
export function isUnitOnly(text: string): boolean {
  const rest = withoutUnit(text);
  const others = rest.replace(/\b(all|amounts|figures|values|units?|in|of)\b/gi, '');

  return /[\p{L}\p{Sc}]/u.test(text) && rest !== text && !/[\p{L}\d]/u.test(others);
}

/** Whether a currency is an ISO code rather than a shared sign. */
export function isCode(name: string): boolean {
  return /^[A-Z]{3}$/.test(name);
}

function spaceOut(text: string): string {
  return text
    .replaceAll('_', ' ')
    .replace(/(十億|百[万萬]|[千万萬亿億])([円元])/g, ' $1 $2')
    .replace(/(?<=\ben )miles\b|\bmiles(?= de )/i, 'thousands')
    .replace(/\b(R\$|reais) mil\b/i, '$1 k')
    .replace(patterns.joinedAfter, '$1 $2')
    .replace(patterns.joinedBefore, (_, size, code) => `${/^t$/i.test(size) ? 'k' : size} ${code}`)
    .replace(/(\p{Ll}{2})(\p{Lu})/gu, '$1 $2');
}
