import { z } from 'zod';

/** The lines that are read from every input. */
export const lines = ['revenue', 'netIncome', 'totalAssets', 'operatingCashFlow'] as const;
export type Line = (typeof lines)[number];

/** What each line is called in a report. */
export const lineNames: Record<Line, string> = {
  revenue: 'Revenue',
  netIncome: 'Net income',
  totalAssets: 'Total assets',
  operatingCashFlow: 'Operating cash flow',
};

/** Whole currency units. A missing line is `null`, never zero. */
const Amount = z.number().nullable();

/** One fiscal year, with where its figures come from and what a reader should know of them. */
export const Year = z.object({
  end: z.iso.date(),
  revenue: Amount,
  netIncome: Amount,
  totalAssets: Amount,
  operatingCashFlow: Amount,
  sources: z.array(z.string()),
  notes: z.array(z.string()),
});
export type Year = z.infer<typeof Year>;

/** A company's figures, oldest year first. */
export const Statements = z.object({
  company: z.string(),
  /** An ISO 4217 code, or `null` if the input names none. */
  currency: z.string().nullable(),
  years: z.array(Year),
  /** How many of the latest years to report. The one before them still gives a growth rate. */
  shown: z.number(),
  notes: z.array(z.string()),
});
export type Statements = z.infer<typeof Statements>;

/** A value for each line. */
export function byLine<Value>(value: (line: Line) => Value): Record<Line, Value> {
  return {
    revenue: value('revenue'),
    netIncome: value('netIncome'),
    totalAssets: value('totalAssets'),
    operatingCashFlow: value('operatingCashFlow'),
  };
}
