import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { temporaryFolder } from '../shared/fixtures/temporary-folder.ts';
import { lines } from './figures/statements.ts';
import { xlsxOf } from './fixtures/xlsx-of.ts';
import { loadStatements } from './load-statements.ts';

vi.spyOn(process.stderr, 'write').mockReturnValue(true);

async function load(files: Record<string, string | Uint8Array>, flags = {}) {
  const folder = await temporaryFolder(files);
  const read = await loadStatements(
    Object.keys(files).map((name) => join(folder, name)),
    flags,
  );

  return {
    ...read,
    rows: read.years.map((year) => [year.end, ...lines.map((line) => year[line])].join()),
  };
}

/** A workbook of sheets that are written with bars between their cells. */
function book(sheets: Record<string, string>, styles?: string): Uint8Array {
  const rows = (text) =>
    text
      .split('\n')
      .map((row) => row.split('|').map((cell) => (/^-?[\d.]+$/.test(cell) ? Number(cell) : cell)));

  return xlsxOf(
    Object.fromEntries(Object.entries(sheets).map(([name, text]) => [name, rows(text)])),
    styles,
  );
}

test("Yahoo's files are joined, past the trailing year and the quarters", async () => {
  expect(
    await load({
      'ACME_annual_financials.csv':
        'name,ttm,09/30/2024,09/30/2023\nTotalRevenue,9,"1,000",900\n\tOperatingRevenue,9,950,880\nNetIncomeCommonStockholders,9,70,60',
      'ACME_quarterly_financials.csv': 'name,09/30/2024\nTotalRevenue,250',
      'ACME_annual_balance-sheet.csv': 'name,09/30/2024,09/30/2023\nTotalAssets,2000,1900',
      'ACME_annual_cash-flow.csv':
        'name,ttm,09/30/2024,09/30/2023\nOperatingCashFlow,9,90,80\nNetIncome,9,75,65',
    }),
  ).toMatchObject({
    company: 'ACME',
    rows: ['2023-09-30,900,60,1900,80', '2024-09-30,1000,70,2000,90'],
  });
});

test("stockanalysis's workbook gives its annual sheets", async () => {
  const head = 'Fiscal Year|TTM|FY 2024|FY 2023\nPeriod Ending|2025-03-29|2024-09-28|2023-09-30';
  const file = book({
    'Income-Annual': `${head}\nRevenue|9|4.125|3.5\nRevenue Growth|0.1|0.2|0.3\nNet Income|9|0.4|0.3`,
    'Income-Quarterly': 'Date|2024-09-28|2024-06-29\nRevenue|1|1',
    'Income-TTM': 'Date|2025-03-29\nRevenue|9',
    'Balance-Sheet-Annual': `${head}\nTotal Assets|9|8|7`,
    'Balance-Sheet-Quarterly': 'Date|2025-12-27|2025-09-27|2024-09-28\nTotal Assets|9|9|8',
    Ratios: 'Date|2024-09-28\nRevenue|1',
  });

  expect(await load({ 'acme-financials.xlsx': file }, { unit: 'thousands' })).toMatchObject({
    company: 'ACME',
    rows: ['2023-09-30,3500,300,7000,', '2024-09-28,4125,400,8000,'],
  });
});

test('years with no date end as those of an annual sheet do', async () => {
  const file = book({
    A: '|2024-03-31\nRevenue|9',
    B: '|2024\nAssets|8',
    C: '|2024-06-30|2024-09-30\nRevenue|2|3',
  });

  expect((await load({ 'a.xlsx': file })).rows).toEqual(['2024-03-31,9,,8,']);
});

test('a file that is named as a budget is left out beside others, and noted alone', async () => {
  const budget = { 'fy24_budget.csv': ',2024\nRevenue,9' };
  const { rows, notes } = await load({ 'actuals.csv': ',2023\nRevenue,8', ...budget });

  expect(rows).toEqual(['2023-12-31,8,,,']);
  expect(notes.join()).toContain('Nothing was read from fy24_budget.csv');
  expect((await load(budget)).notes.join()).toContain('whose name suggests plans');
});

const filing = (year: number, revenue: number) => {
  const dates = `Dec. 31, ${year}|Dec. 31, ${year - 1}`;
  return book({
    Cover: `Cover Page - USD ($) $ in Billions|12 Months Ended\n|Dec. 31, ${year}\nEntity Registrant Name|Acme Inc.`,
    Operations: `CONSOLIDATED STATEMENTS OF OPERATIONS - USD ($) shares in Thousands, $ in Thousands||3 Months Ended||12 Months Ended
||Dec. 31, ${year}|Sep. 30, ${year}|${dates}
Net sales|[1]|3|2|${revenue}|${revenue - 1}
Net income||1|1|2|1
Products
Net sales||1|1|7|6`,
    Balance: `CONSOLIDATED BALANCE SHEETS - USD ($)|${dates}\nASSETS:\nTotal assets|30000|20000\nVariable Interest Entity\nTotal assets|5|4`,
    Equity: `CONSOLIDATED STATEMENTS OF EQUITY - USD ($)|Total\nBalance at Dec. 31, ${year}|5\nNet income|9`,
    Cash: `CONSOLIDATED STATEMENTS OF CASH FLOWS (USD $)|12 Months Ended\nIn Thousands, unless otherwise specified|${dates}\nNet income|3|2\nNet cash provided by operating activities|5|4`,
    Parent: `Parent Balance Sheets (Details) - USD ($)|${dates}\nTotal assets|1|1`,
  });
};

test("EDGAR's workbooks give their main statements, and the later filing wins", async () => {
  expect(await load({ 'a.xlsx': filing(2024, 20), 'b.xlsx': filing(2023, 10) })).toMatchObject({
    company: 'Acme Inc.',
    currency: 'USD',
    rows: [
      '2022-12-31,9000,1000,20000,4000',
      '2023-12-31,19000,1000,20000,4000',
      '2024-12-31,20000,2000,30000,5000',
    ],
  });
});

const foreignFiling = (units: string, currency: string) =>
  book({
    Income: `Statements of Income ${units}|12 Months Ended
|Dec. 31, 2024 USD ($) $ / shares|Dec. 31, 2024 ${currency} shares|Dec. 31, 2023 ${currency}
Revenue|1400|10|9`,
  });

test('a foreign filer is read in its own currency and unit, without the translation', async () => {
  const file = foreignFiling('¥ in Millions, $ in Thousands', 'CNY (¥)');

  expect(await load({ 'a.xlsx': file })).toMatchObject({
    currency: 'CNY',
    rows: ['2023-12-31,9000000,,,', '2024-12-31,10000000,,,'],
  });
});

test.each([
  ['Income (USD m)', '', 5e6],
  ['Income in thousands', '', 5e3],
  ['Q4 (k)', '', 5e3],
  ['Income (USD m)', 'in thousands', 5e3],
  ['Mill', '', 5],
  ['Thousand Oaks', '', 5],
  ['Store (1000)', '', 5],
])('a sheet named %j, with the title %j, makes 5 into %d', async (name, title, revenue) => {
  const file = book({ [name]: `${title}|2023\nRevenue|5` });

  expect((await load({ 'a.xlsx': file })).years).toMatchObject([{ revenue }]);
});

test("a bookkeeping program's reports are joined, and a balance within a year is left out", async () => {
  const report = (name, period, rows) => `${name}\nBirch Ltd\n"${period}"\n${rows}`;
  const balance = (assets) => `,Total\nTOTAL ASSETS,${assets}\nEquity\nNet Income,1`;

  const { company, rows, notes } = await load({
    'profit.csv': report(
      'Profit and Loss',
      'For the year ended 31 March 2024',
      'Account,2024\nSales,80\nTotal Trading Income,84\nNet Profit,23',
    ),
    'march.csv': report('Balance Sheet', 'As of March 31, 2024', balance(50)),
    'august.csv': report('Balance Sheet', 'As of August 15, 2024', balance(60)),
  });

  expect([company, rows]).toEqual(['Birch Ltd', ['2024-03-31,84,23,50,']]);
  expect(notes.join()).toContain('2024-08-15');
});

test.each([
  [
    { 'a.csv': ',2023\nRevenue,5', 'b.csv': ',2023\nRevenue,6' },
    /b.csv, line 2: "6" is a second figure.*a.csv, line 2/,
  ],
  [
    { 'a.csv': 'Oak Ltd\n,2023\nRevenue,5', 'b.csv': 'Elm Ltd\n,2023\nAssets,6' },
    /both Oak Ltd and Elm Ltd/,
  ],
  [
    { 'OAK_annual_a.csv': ',2023\nRevenue,5', 'ELM_annual_b.csv': ',2023\nAssets,6' },
    /both OAK and ELM/,
  ],
  [{ 'a.xlsx': foreignFiling('$ in Thousands', 'HKD ($)') }, /second figure/],
  [{ 'a.csv': ',2023 EUR,2023 USD\nRevenue,5,6' }, /second figure/],
  [{ 'a.csv': ',2023 EUR,2024 USD\nRevenue,5,6' }, /others are in EUR/],
  [{ 'a.csv': '$m,2023\nRevenue,5', 'b.csv': '€m,2023\nAssets,6' }, /others are in EUR/],
  [
    { 'a.csv': '$m,2023\nRevenue,5', 'b.csv': ',2023\nAssets,6' },
    /"6" under Assets has no unit.*--unit/,
  ],
  [{ 'a.csv': ',2023\nRevenue,5000', 'b.csv': ',2023\nAssets,6000000' }, /too small beside/],
  [{ 'a.csv': ',2023-12-31\nRevenue,5', 'b.csv': ',2023-06-30\nOCF,6' }, /less than a year after/],
  [
    { 'a.csv': ',2023\nRevenue,5', 'b.xls': Buffer.from('d0cf11e0', 'hex') },
    /b.xls: it is an .xls/,
  ],
  [{ 'a.xlsx': book({ A: '|2023\nSales|5\nTotal Income|#REF!' }) }, /sheet "A", line 3: "#REF!"/],
  [
    { 'a.xlsx': book({ A: '|2023\nSales|5\nNet Income|<f>B2</f><v>0</v>' }) },
    /"=B2" is a formula with no saved result/,
  ],
  [
    { 'a.xlsx': book({ A: '$000|2023\nSales|5000' }, '<numFmt formatCode="#,##0,"/>') },
    /scaled twice/,
  ],
  [{ 'a.xlsx': book({ A: '<v>1</v></c><c r="XFD99999"><v>1</v>' }) }, /5 million cells/],
  [
    {
      'a.xlsx': book({
        A: 'Income Statements - USD ($)|3 Months Ended|9 Months Ended\n|Sep. 30, 2024|Sep. 30, 2024\nRevenue|1|3',
        B: 'Balance Sheets - USD ($)|Sep. 30, 2024\nTotal assets|9',
      }),
    },
    /"3 Months Ended" heads part of a year/,
  ],
])('files that leave a doubt are refused (%#)', async (files, message) => {
  await expect(load(files)).rejects.toThrow(message);
});
