import { type Metric, metrics } from '../figures/analyse.ts';

const mentions: Partial<Record<Metric, RegExp>> = {
  revenue: /revenue|sales|turnover|top.line/i,
  netIncome: /income|profit|earn|loss|\blost\b|bottom.line/i,
  totalAssets: /assets|balance sheet/i,
  operatingCashFlow: /cash(?! conversion)|\bocf\b/i,
  netMargin: /(?<!flow |cash )margin/i,
  cashFlowMargin: /(?<!net )margin/i,
  cashConversion: /conver[st]/i,
  returnOnAssets: /return|\broa\b/i,
};

const otherLines =
  /\b(gross|operating|ebitda?|pre-?tax) (margin|income|profit)|free cash flow|\b(debt|liabilities|equity|eps|ebitda?|dividends?|capex|buybacks?|expenses|costs?)\b/gi;

/** Whether a text speaks only of lines that the data does not hold, such as debt or gross margin. */
export function namesOtherLine(text: string): boolean {
  return text.search(otherLines) >= 0 && metricsNamed(text).length === 0;
}

/** The metrics that a text speaks of. */
export function metricsNamed(text: string): Metric[] {
  const rest = text.replace(otherLines, '');

  return metrics.filter((metric) => mentions[metric]?.test(rest));
}

/** The years that a text names, as 2025, FY2025 or FY25. */
export function yearsNamed(text: string): number[] {
  const years = text.matchAll(/(?<![\d$€£.,])((?:19|20)\d\d)(?![\d%]|[.,]\d)|\bFY ?'?(\d\d)\b/gi);

  return [...years].map(([, whole, short]) => Number(whole ?? `20${short}`));
}
