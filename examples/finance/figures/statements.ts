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

/** One fiscal year, with where its figures come from and what a reader should know of them. */
export const Year = z.object({
  end: z.iso.date(),
  // Whole currency units. A missing line is `null`, never zero.
  ...byKey(lines, () => z.number().nullable()),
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

/** A value for each key, such as each line. */
export function byKey<K extends string, V>(keys: readonly K[], value: (key: K) => V): Record<K, V> {
  // `fromEntries` forgets which keys it was given.
  return Object.fromEntries(keys.map((key) => [key, value(key)])) as Record<K, V>;
}
