import { z } from 'zod';
import { InputError } from '../../shared/input-error.ts';
import { isSameEnd } from '../figures/calendar.ts';
import { byKey, lineNames, lines, type Statements, type Year } from '../figures/statements.ts';
import { annualFacts, type Fact } from './annual-facts.ts';

const defaultYears = 5;

const CompanyFacts = z.object({
  cik: z.union([z.string(), z.number()]).nullish(),
  entityName: z.string().nullish(),
  facts: z.record(z.string(), z.record(z.string(), z.unknown())),
});

/** The annual figures in an SEC company-facts document, each as it was last reported. */
export function readCompanyFacts(json: unknown): Statements {
  const { data } = CompanyFacts.safeParse(json);
  if (!data) {
    throw new InputError('it is not an SEC company-facts file, with "entityName" and "facts"');
  }

  const all = annualFacts(data.facts).sort(newestFirst);
  const currency = reportingCurrency(all);
  const facts = all.filter((fact) => fact.currency === currency);
  const years = yearEnds(facts).map((end) => yearOf(end, facts));

  if (!currency || years.length === 0) {
    throw new InputError(
      'it has no revenue, net income or cash flow for a whole year from a 10-K, 20-F or 40-F',
    );
  }

  const company = data.entityName?.trim() || `CIK ${data.cik ?? 'unknown'}`;
  const isLeftOut = yearEnds(all).length > years.length;
  const notes = isLeftOut ? [`Years that were not reported in ${currency} are left out.`] : [];
  return { company, currency, years, shown: defaultYears, notes };
}

function newestFirst(a: Fact, b: Fact): number {
  return b.filed.localeCompare(a.filed) || b.accn.localeCompare(a.accn) || a.rank - b.rank;
}

/** The currency of the latest year. A translation for convenience covers fewer years of a filing. */
function reportingCurrency(facts: Fact[]): string | undefined {
  const lastEnd = yearEnds(facts).at(-1);
  const latest = facts.find(({ end }) => end === lastEnd);
  const filing = facts.filter(({ filed }) => filed === latest?.filed);
  const count = (among: Fact[], code: string): number =>
    among.filter(({ currency }) => currency === code).length;

  return [...new Set(filing.map(({ currency }) => currency))].sort(
    (a, b) => count(filing, b) - count(filing, a) || count(facts, b) - count(facts, a),
  )[0];
}

/** A balance alone makes no year: filings also give balances for other days. */
function yearEnds(facts: Fact[]): string[] {
  const ends: string[] = [];
  for (const { start, end } of facts) {
    if (start && !ends.some((known) => isSameEnd(known, end))) ends.push(end);
  }

  return ends.sort();
}

function yearOf(end: string, facts: Fact[]): Year {
  const sources = new Set<string>();
  const notes: string[] = [];
  const restated: string[] = [];

  const amounts = byKey(lines, (line) => {
    const near = facts.filter((fact) => fact.line === line && isSameEnd(fact.end, end));
    const exact = near.filter((fact) => fact.end === end);
    const all = line === 'totalAssets' && exact.length > 0 ? exact : near;
    const candidates = line === 'revenue' ? without(isDwarfed, all) : all;

    // The best measure of the latest filing, since figures get restated and tags get replaced.
    const [fact] = without(isPart, candidates);
    if (!fact) return null;

    sources.add(`Form ${fact.form}, filed ${fact.filed}, accession ${fact.accn}`);
    if (fact.measure.caveat) notes.push(fact.measure.caveat);
    const passed = all.find((it) => it.rank < fact.rank && !candidates.includes(it));
    if (passed)
      notes.push(`revenue is ${fact.measure.tag}, as ${passed.measure.tag} is far smaller.`);
    if (wasRestated(fact, candidates)) restated.push(lineNames[line].toLowerCase());
    return Math.round(fact.val);
  });

  if (restated.length > 0) {
    notes.push(`a later filing restated ${new Intl.ListFormat('en-GB').format(restated)}.`);
  }
  return { end, ...amounts, sources: [...sources], notes };
}

/** Some filers put a part under a total's tag. Hedges and the like explain only a small shortfall. */
function isDwarfed(total: Fact, part: Fact): boolean {
  const isSameButForTax = part.measure.tag.replace('Including', 'Excluding') === total.measure.tag;

  return part.rank > total.rank && part.val * 0.8 > Math.abs(total.val) && !isSameButForTax;
}

/** A measure that differs from a better one is only a part, and never replaces it. */
function isPart(fact: Fact, better: Fact): boolean {
  return better.rank < fact.rank && better.val !== fact.val;
}

/** The facts but for the measures that some filing shows to fail beside another of its own. */
function without(fails: (fact: Fact, other: Fact) => boolean, facts: Fact[]): Fact[] {
  const failed = facts.filter((a) => facts.some((b) => a.accn === b.accn && fails(a, b)));

  return facts.filter((fact) => !failed.some(({ rank }) => rank === fact.rank));
}

/** Whether another filing gave another value, under the same tag or as its best measure. */
function wasRestated(fact: Fact, candidates: Fact[]): boolean {
  return candidates.some(
    (other) =>
      other.val !== fact.val &&
      (other.rank === fact.rank ||
        (other.filed < fact.filed && other === candidates.find(({ accn }) => accn === other.accn))),
  );
}
