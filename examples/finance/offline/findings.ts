import { type Metric, metricNames } from '../figures/analyse.ts';
import { type Briefing, missing, notAvailable, yearList } from '../figures/format.ts';
import { lines } from '../figures/statements.ts';

type Year = Briefing['years'][number];

const maxListed = 5;
const list = new Intl.ListFormat('en-GB');

/** Whether a briefing gives a figure here. */
export function isGiven(figure: string | undefined): figure is string {
  return figure !== undefined && figure !== missing && figure !== notAvailable;
}

/** A sentence on one metric in one year. */
export function describe(metric: Metric, year: Year, previous?: Year): string {
  const [name, figure, before] = [metricNames[metric], year[metric], previous?.[metric]];
  const [is, was] = metric === 'totalAssets' ? ['are', 'were'] : ['is', 'was'];

  if (figure === missing) return `${name} ${is} missing for ${year.year}.`;
  if (figure === notAvailable) return `${name} cannot be computed for ${year.year}.`;

  const against = isGiven(before) ? `, against ${before} in ${previous?.year}` : '';
  return `${name} ${was} ${figure} in ${year.year}${against}.`;
}

/** The latest year beside the one before it, and growth over the whole span. */
export function fundamentalsOf({ years, compoundRevenueGrowth }: Briefing): string[] {
  const [latest, previous] = years.toReversed();
  if (!latest) return [];

  const topics: Metric[] = [
    'revenue',
    'revenueGrowth',
    'netIncome',
    'netMargin',
    'operatingCashFlow',
    'cashConversion',
    'totalAssets',
    'returnOnAssets',
  ];
  const sentences = topics
    .filter((metric) => latest[metric] !== notAvailable)
    .map((metric) => describe(metric, latest, previous));

  const compound = `From ${years[0]?.year} to ${latest.year}, revenue changed at a compound rate of ${compoundRevenueGrowth} a year.`;
  return isGiven(compoundRevenueGrowth) ? [...sentences, compound] : sentences;
}

/** The years in which each warning sign shows. */
export function risksOf({ years }: Briefing): string[] {
  const when = (start: string, metric: Metric, test = (it: string) => it.startsWith('-')) => {
    const found = years.filter((year) => test(year[metric]));
    const latest = list.format(found.slice(-maxListed).map((it) => `${it.year} (${it[metric]})`));
    const count = found.length > maxListed ? `${found.length} years, most recently ` : '';
    return found.length > 0 ? `${start} ${count}${latest}.` : [];
  };
  const isUnder100 = (figure: string) => Number.parseFloat(figure.replaceAll(',', '')) < 100;
  const gaps = lines.flatMap((line) => {
    const labels = yearList(years.filter((it) => it[line] === missing).map((it) => it.year));
    return labels ? `No figure is given for ${metricNames[line].toLowerCase()} in ${labels}.` : [];
  });

  const risks = [
    when('Revenue fell in', 'revenueGrowth'),
    when('Net income was negative in', 'netIncome'),
    when('Net income fell in', 'netIncomeGrowth'),
    when('Operating cash flow was negative in', 'operatingCashFlow'),
    when('Cash conversion was below 100% in', 'cashConversion', isUnder100),
    gaps,
  ].flat();

  if (risks.length === 0)
    risks.push('These years show no loss, no decline and no shortfall of cash.');
  return [...risks, 'Debt, liquidity and legal risks do not show in these four lines.'];
}
