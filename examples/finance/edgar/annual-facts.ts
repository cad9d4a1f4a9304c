import { z } from 'zod';
import { isYearApart } from '../figures/calendar.ts';
import { type Line, lines } from '../figures/statements.ts';
import { type Measure, measures } from './measures.ts';

const annualForm = /^(10-K|20-F|40-F)/;

/** `fy`, `fp` and `frame` are left out: they describe the filing, not the period. */
const RawFact = z.object({
  start: z.iso.date().nullish(),
  end: z.iso.date(),
  val: z.number(),
  form: z.string().regex(annualForm),
  filed: z.string(),
  accn: z.string().default(''),
  currency: z.string().regex(/^[A-Z]{3}$/),
});
type RawFact = z.infer<typeof RawFact>;

const Concept = z.object({ units: z.record(z.string(), z.array(z.unknown())) });

/** Concepts by taxonomy and name. */
export type Taxonomies = Record<string, Record<string, unknown>>;

/** What one annual filing says of one line for one year. A lower `rank` is a better measure. */
export type Fact = RawFact & { line: Line; measure: Measure; rank: number };

/** Every figure for a whole year, or a year's end, that an annual filing gives for our lines. */
export function annualFacts(taxonomies: Taxonomies): Fact[] {
  return lines.flatMap((line) =>
    measures[line].flatMap((measure, rank) => {
      const read = (tag?: string): RawFact[] =>
        factsOf(taxonomies, tag).filter(({ start, end }) =>
          line === 'totalAssets' ? !start : start && isYearApart(start, end),
        );
      const [added, taken] = [read(measure.plus), read(measure.minus)];

      return read(measure.tag).map((fact) => {
        const val = fact.val + valueBeside(fact, added) - valueBeside(fact, taken);
        return { ...fact, val, line, measure, rank };
      });
    }),
  );
}

function factsOf(taxonomies: Taxonomies, tag = ''): RawFact[] {
  const [taxonomy = '', name = ''] = tag.split(':');
  const units = Concept.safeParse(taxonomies[taxonomy]?.[name]).data?.units ?? {};

  return Object.entries(units)
    .flatMap(([currency, facts]) => facts.map((fact) => ({ ...Object(fact), currency })))
    .flatMap((fact) => RawFact.safeParse(fact).data ?? []);
}

function valueBeside(fact: RawFact, others: RawFact[]): number {
  const keys = ['accn', 'filed', 'end', 'currency'] as const;

  return others.find((other) => keys.every((key) => other[key] === fact[key]))?.val ?? 0;
}
