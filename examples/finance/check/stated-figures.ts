type Reading = { kind: 'money' | 'ratio'; size: number; tolerance: number };

/** A figure in a sentence. */
export interface StatedFigure {
  text: string;
  start: number;
  end: number;
  /** What it could stand for: a number with no unit may be in millions, say. */
  readings: Reading[];
  sign: -1 | 1 | undefined;
  currency: string | undefined;
}

const sizes: [RegExp, number][] = [
  [/^(trillion|tn|t)$/i, 1e12],
  [/^(billion|bn|b)$/i, 1e9],
  [/^(million|mn|mm|m)$/i, 1e6],
  [/^(thousand|k)$/i, 1e3],
];
const ratios: [RegExp, number][] = [
  [/^(%|per ?cent|percentage[ -]points?|points?|pp|pts)$/i, 0.01],
  [/^(basis points|bps)$/i, 0.0001],
  [/^(x|×|times)$/i, 1],
];

const figure = new RegExp(
  [
    /(?<open>\()?/u,
    /(?<sign>(?<![\p{L}\d%])[-−–‑+])?/u,
    /(?<currency>(?:US)?[$€£¥]\s?|\b(?!FYE)[A-Z]{3}\s?)?/u,
    /(?<innerSign>(?<=[$€£¥]|[A-Z]{3}\s)[-−–‑(])?/u,
    // A digit that follows a letter, as in FY25, is part of a word, unless that is a currency.
    /(?<!\d|(?<![A-Z]{3})\p{L})(?<digits>\d+(?:[,\u202f]\d{3})*(?:\.\d+)?)/u,
    /(?<close>\))?/u,
    /(?:[\s-]?(?<unit>[%×]|per ?cent\b|percentage[ -]points?|basis points|(?![A-Z]{3}\s?\d)\p{L}+))?/u,
  ]
    .map(({ source }) => source)
    .join(''),
  'gu',
);

/** Dates, spans of years, forms and accession numbers hold digits but are no figures. */
const notFigures =
  /\b\d{4}-\d\d-\d\d\b|\b\d{10}-\d\d-\d{6}\b|\b(10-[KQ]|[24]0-F|8-K)\b|\b(19|20)\d\d[/–-]\d\d\b(?![.,]\d|%)/g;

const signs: Record<string, string> = { '€': 'EUR', '£': 'GBP', US$: 'USD' };

/** The amounts, percentages and multiples that a sentence states. Years and small counts are none. */
export function statedFigures(sentence: string): StatedFigure[] {
  const masked = sentence.replace(notFigures, (text) => ' '.repeat(text.length));

  return [...masked.matchAll(figure)].flatMap((match) => {
    const { open, sign, innerSign, digits = '', close, unit: next = '' } = match.groups ?? {};
    const ratio = ratios.find(([name]) => name.test(next))?.[1];
    const size = sizes.find(([name]) => name.test(next))?.[1];
    const unit = ratio ?? size;
    const whole = unit
      ? match[0]
      : match[0].slice(0, match[0].length - next.length).replace(/[\s-]$/, '');

    const mark = match.groups?.currency?.trim() ?? '';
    const isMoney = /[$€£¥]/.test(mark) || Intl.supportedValuesOf('currency').includes(mark);
    if (!isMoney && !unit && /^(\d{1,2}|(19|20)\d\d)$/.test(digits)) return [];

    const number = Number(digits.replace(/[,\u202f]/g, ''));
    const step = 10 ** -(digits.split('.')[1]?.length ?? 0);
    const reading = (kind: Reading['kind'], factor: number): Reading => ({
      kind,
      size: number * factor,
      tolerance: (step / 2 + number * 1e-12) * factor,
    });

    const factors = size ? [size] : isMoney && sentence !== whole ? [1] : [1, 1e3, 1e6, 1e9];
    const readings = ratio ? [reading('ratio', ratio)] : factors.map((it) => reading('money', it));
    if (!unit && !isMoney) readings.push(reading('ratio', 1), reading('ratio', 0.01));

    // Brackets around a whole cell are a minus. In a sentence they are an aside.
    const isBracketed = open && sentence === (close ? whole : `${whole})`);
    const isNegative =
      innerSign || isBracketed || (open && close && unit) || (sign && sign !== '+');
    const start = match.index + (open && !close ? 1 : 0);
    const end = match.index + whole.length;
    return {
      text: sentence.slice(start, end),
      start,
      end,
      readings,
      sign: isNegative ? -1 : sign ? 1 : undefined,
      currency: isMoney ? (signs[mark] ?? mark) : undefined,
    };
  });
}
