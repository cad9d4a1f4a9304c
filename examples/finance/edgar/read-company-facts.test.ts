import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { checkDraft } from '../check/check-figures.ts';
import { analyse } from '../figures/analyse.ts';
import { builtIn } from '../figures/built-in.ts';
import { lines, type Statements } from '../figures/statements.ts';
import { companyFacts, fact } from '../fixtures/company-facts.ts';
import { offlineDraft } from '../fixtures/offline-draft.ts';
import { readCompanyFacts } from './read-company-facts.ts';

const rowsOf = ({ years }: Statements): unknown[][] =>
  years.map((year) => [year.end, ...lines.map((line) => year[line])]);
const read = (tags: Record<string, object[]>): unknown[][] =>
  rowsOf(readCompanyFacts(companyFacts(tags)));
const later = { filed: '2025-03-01' };

test('only whole years of annual filings count, and a missing line is null', () => {
  const rows = read({
    Revenues: [
      fact(2023, 100),
      fact(2023, 30, { start: '2023-10-01', ...later }),
      fact(2023, 99, { form: '8-K', ...later }),
      fact(2024, 77, { form: '10-Q' }),
      { val: 'broken' },
    ],
    Assets: [
      fact(2023, 500, { start: undefined }),
      fact(2023, 9, { start: undefined, end: '2023-06-30' }),
    ],
  });

  expect(rows).toEqual([['2023-12-31', 100, null, 500, null]]);
});

test('the latest filing wins, also as an amendment or under a new tag', () => {
  const rows = read({
    Revenues: [fact(2022, 100)],
    RevenueFromContractWithCustomerExcludingAssessedTax: [fact(2022, 104, later)],
    NetIncomeLoss: [fact(2022, 8, { form: '10-K/A', ...later }), fact(2022, 10)],
  });

  expect(rows).toEqual([['2022-12-31', 104, 8, null, null]]);
});

test('a figure that is restated under a new tag is noted', () => {
  const facts = companyFacts({
    SalesRevenueNet: [fact(2022, 100)],
    RevenueFromContractWithCustomerExcludingAssessedTax: [fact(2022, 104, later)],
  });

  expect(readCompanyFacts(facts).years[0]?.notes).toEqual(['a later filing restated revenue.']);
});

test("a part never replaces its total, and net income is the parent's", () => {
  const rows = read({
    Revenues: [fact(2022, 100)],
    RevenueFromContractWithCustomerExcludingAssessedTax: [fact(2022, 90), fact(2022, 90, later)],
    ProfitLoss: [fact(2022, 12)],
    NetIncomeLossAttributableToNoncontrollingInterest: [fact(2022, 2)],
  });

  expect(rows).toEqual([['2022-12-31', 100, 10, null, null]]);
});

test('a total that is far smaller than its part is passed over, with a note', () => {
  const contracts = 'RevenueFromContractWithCustomer';
  const revenue = (tags) => readCompanyFacts(companyFacts(tags)).years[0];

  expect(
    revenue({
      Revenues: [fact(2022, 30), fact(2022, 30, later)],
      SalesRevenueNet: [fact(2022, 80)],
    }),
  ).toMatchObject({ revenue: 80 });
  expect(
    revenue({ Revenues: [fact(2022, 30)], [`${contracts}IncludingAssessedTax`]: [fact(2022, 80)] }),
  ).toMatchObject({ revenue: 80, notes: [expect.stringContaining('far smaller')] });
  expect(revenue({ Revenues: [fact(2022, 78)], SalesRevenueNet: [fact(2022, 80)] }).revenue).toBe(
    78,
  );
  expect(
    revenue({
      [`${contracts}ExcludingAssessedTax`]: [fact(2022, 30)],
      [`${contracts}IncludingAssessedTax`]: [fact(2022, 80)],
    }).revenue,
  ).toBe(30);
});

test('a translation for convenience does not change the currency', () => {
  const units = { USD: [fact(2024, 14)], CNY: [fact(2023, 90, later), fact(2024, 100)] };
  const statements = readCompanyFacts({ cik: 7, facts: { 'ifrs-full': { Revenue: { units } } } });

  expect(statements).toMatchObject({
    company: 'CIK 7',
    currency: 'CNY',
    years: [{ revenue: 90 }, { revenue: 100 }],
  });
});

test('a document with no annual figures says so', () => {
  expect(() => readCompanyFacts([])).toThrow('not an SEC company-facts file');
  expect(() => read({ Revenues: [fact(2023, 1, { form: '10-Q' })] })).toThrow('for a whole year');
});

const folder = '../shared/data/edgar';

describe.skipIf(!existsSync(folder))('real filings', () => {
  const json = (name: string): unknown => JSON.parse(readFileSync(`${folder}/${name}`, 'utf8'));
  const filings = (cik: string): Statements => readCompanyFacts(json(`CIK${cik}.json`));
  const [apple, walmart, snowflake, properties] = [
    '0000320193',
    '0000104169',
    '0001640147',
    '0001997711',
  ];

  test('give the expected figures', () => {
    type Expected = {
      currency: string;
      years: ({ end: string } & Record<string, { value: number }>)[];
    };

    for (const [name, { currency, years }] of Object.entries(
      json('expected.json') as Record<string, Expected>,
    )) {
      const statements = readCompanyFacts(json(name));
      expect(statements.currency).toBe(currency);
      expect(rowsOf(statements).slice(-3)).toEqual(
        years.map((year) => [year.end, ...lines.map((line) => year[line]?.value)]),
      );
    }
  });

  test.each([
    [apple, 19, ['2007-09-29', 24578e6, 3495e6, null, 5470e6]],
    [apple, 19, ['2009-09-26', 42905e6, 8235e6, 47501e6, 10159e6]],
    [apple, 19, ['2014-09-27', 182795e6, 39510e6, 231839e6, 59713e6]],
    [apple, 19, ['2016-09-24', 215639e6, 45687e6, 321686e6, 66231e6]],
    [walmart, 19, ['2013-01-31', 468651e6, 16999e6, 203105e6, 25591e6]],
    [walmart, 19, ['2026-01-31', 713163e6, 21893e6, 284668e6, 41565e6]],
    [snowflake, 7, ['2019-01-31', 96666e3, -178028e3, null, -143982e3]],
    [properties, 4, ['2021-12-31', 25596073, 4126505, null, 9852251]],
    [properties, 4, ['2024-12-31', 43862372, -29285428, 607019578, 19391563]],
  ])('CIK %s holds %d years, with %j', (cik, count, row) => {
    const rows = rowsOf(filings(cik));

    expect(rows).toHaveLength(count);
    expect(rows).toContainEqual(row);
  });

  test('bear out the built-in table and the filings that it cites', () => {
    const filed = filings(apple);

    expect(rowsOf(builtIn)).toEqual(rowsOf(filed).slice(-5));
    for (const [index, { sources }] of builtIn.years.entries()) {
      expect(filed.years.at(index - 5)?.sources).toContain(sources[0]);
    }
  });

  test.each([apple, walmart, snowflake, properties])(
    'the offline report on CIK %s passes the check',
    async (cik) => {
      const statements = { ...filings(cik), shown: 99 };

      expect(checkDraft(await offlineDraft(statements), analyse(statements)).mismatches).toEqual(
        [],
      );
    },
  );
});
