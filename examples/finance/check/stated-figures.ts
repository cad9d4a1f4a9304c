/** A figure in a sentence. */
export interface StatedFigure {
  text: string;
  start: number;
  end: number;
  /** What it could stand for: a number with no unit may be in millions, say. */
  readings: { kind: 'money' | 'ratio'; size: number; tolerance: number }[];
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

const figure =
  /(?<open>\()?(?<sign>(?<![\p{L}\d%])[-−–‑+])?(?<currency>(?:US)?[$€£¥]\s?|\b(?!FYE)[A-Z]{3}\s?)?(?<innerSign>(?<=[$€£¥]|[A-Z]{3}\s)[-−–‑(])?(?<!\d|(?<![A-Z]{3})\p{L})(?<digits>\d+(?:[,\u202f]\d{3})*(?:\.\d+)?)(?<close>\))?(?:[\s-]?(?<unit>%|×|(?:[TtBbMm](?:r?illion|n)|MM|mm|[Tt]housand|[TBMKbmkx]|times|percentage[ -]points?|per ?cent|points?|pp|pts|basis points|bps)(?!\p{L})))?/gu;

/** Dates, spans of years, forms and accession numbers hold digits but are no figures. */
const notFigures =
  /\b\d{4}-\d\d-\d\d\b|\b\d{10}-\d\d-\d{6}\b|\b(10-[KQ]|[24]0-F|8-K)\b|\b(19|20)\d\d[/–-]\d\d\b(?![.,]\d|%)/g;

const signs: Record<string, string> = { '€': 'EUR', '£': 'GBP' };

/** The amounts, percentages and multiples that a sentence states. Years and small counts are none. */
export function statedFigures(sentence: string): StatedFigure[] {
  const masked = sentence.replace(notFigures, (text) => ' '.repeat(text.length));

  return [...masked.matchAll(figure)].flatMap((match) => {
    const { open, sign, innerSign, digits = '', close, unit = '' } = match.groups ?? {};
    const mark = match.groups?.currency?.trim() ?? '';
    const isMoney = /[$€£¥]/.test(mark) || Intl.supportedValuesOf('currency').includes(mark);
    if (!isMoney && !unit && /^(\d{1,2}|(19|20)\d\d)$/.test(digits)) return [];

    const number = Number(digits.replace(/[,\u202f]/g, ''));
    const step = 10 ** -(digits.split('.')[1]?.length ?? 0);
    const reading = (
      kind: 'money' | 'ratio',
      factor: number,
    ): StatedFigure['readings'][number] => ({
      kind,
      size: number * factor,
      tolerance: step * factor * 0.500001,
    });

    const ratio = ratios.find(([name]) => name.test(unit))?.[1];
    const size = sizes.find(([name]) => name.test(unit))?.[1];
    const factors = size ? [size] : isMoney && sentence !== match[0] ? [1] : [1, 1e3, 1e6, 1e9];
    const readings = ratio ? [reading('ratio', ratio)] : factors.map((it) => reading('money', it));
    if (!unit && !isMoney) readings.push(reading('ratio', 1), reading('ratio', 0.01));

    const isNegative = innerSign || (open && close) || (sign && sign !== '+');
    const start = match.index + (open && !close ? 1 : 0);
    const end = match.index + match[0].length;
    return {
      text: sentence.slice(start, end),
      start,
      end,
      readings,
      sign: isNegative ? -1 : sign ? 1 : undefined,
      currency: isMoney ? (signs[mark] ?? mark.replace('US$', 'USD')) : undefined,
    };
  });
}
