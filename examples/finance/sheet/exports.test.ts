import { expect, test } from 'vitest';
import { bothWays, read, revenue } from '../fixtures/sheets.ts';

test.each([
  [',2023,2024\nRevenue,52,61\nGrowth,12.00%,1000.00%\nCapex ($m),-,-', [52, 61]],
  [',2023\nOperating Revenue,9\nOther Revenue,1\nRevenue,10', [10]],
  [',2023\nIncome\nRevenue,1\nServices,7\nTotal Income,8', [8]],
  [',2023\nIncome\nTotal Revenue,9\nDiscounts,-1\nTotal for Income,8', [8]],
  [',2023\nRevenue,8\nOther income,1\nTotal income,9', [8]],
  [',2023\nRevenue,41\nMargins % of Sales,2023\nRevenue,100', [41]],
  [',2023\nRevenue,41\nGrowth\nRevenue,12.5', [41]],
  [',2023\nEarnings per share:\nBasic,1.20\nRevenue,410', [410]],
  ['Common size\n,2023\nRevenue,100\nIncome statement\n,2023\nRevenue,41', [41]],
  ['Growth Partners\n"(in whole units, except percentages)"\n,2023\nRevenue,41', [41]],
  [',2024-12-31,2023-12-31,2022-12-31,1996-12-31,1996-01-31\nRevenue,9,8,7,2,1', [7, 8, 9]],
  ['Year,Revenue\n2021-06-30,1\n2022-06-30,2\n2022-12-31,1\n2023-12-31,3', [1, 2, 3]],
  [
    'Annual\n,2023-12-31,2024-12-31\nRevenue,8,9\nQuarterly\n,2023-12-31,2024-12-31\nRevenue,2,3',
    [8, 9],
  ],
  [',2024-09-30,2024-12-31\nRevenue,2,3\n,2023-12-31,2024-12-31\nRevenue,8,9', [8, 9]],
  [',2023,2024\nRevenue,8,9\n,Q1 2025,Q2 2025\nRevenue,2,3', [8, 9]],
  [',Jan - Dec 2023,Jan - Aug 2024\nOther,1,2,booked in Q4\nRevenue,8,5', [8]],
  ['January - December 2024\n,Total\nTotal Income,8', [8]],
  ['"January 1-December 31, 2024"\nDistribution account,Total\nTotal for Income,8', [8]],
  ['"January-December, 2024"\n,Jan 2024,Feb 2024,Dec 2024,Total\nTotal Income,1,2,5,8', [8]],
  [
    'January - December 2024\n,Total\n,Jan - Dec 2024,Jan - Dec 2023 (PY)\nTotal Income,9,8',
    [8, 9],
  ],
  [
    'January 2023 - December 2024\n,Jan - Dec 2023,Jan - Dec 2024,Total\nTotal Income,8,9,17',
    [8, 9],
  ],
  [',Jan - Dec 23,Jan - Dec 24\nTotal Income,8,9', [8, 9]],
  [",Jul '22 - Jun 23\nTotal Income,8", [8]],
])('the revenue of %j is %j', (sheet, amounts) => {
  expect(revenue(sheet)).toEqual(amounts);
});

test.each([
  'For the month ended 31 August 2024\nAccount,Aug 2024',
  'For the 6 months ended 30 June 2024\nAccount,2024',
  'For the 18 months ended 30 June 2024\nAccount,2024',
  'For the period 1 April 2024 to 31 August 2024\nAccount,2024',
  'Half-year ended 30 June 2024\nAccount,2024',
  'Thirteen weeks ended\n,2024-05-04',
  'Year to date\n,2024',
  'August 2024\n,Aug 2024',
  'January - June 2024\n,Total',
  '"January 1 - December 5, 2024"\n,Total',
  '"August 1-15, 2024"\n,Total',
  'January 2023 - December 2024\n,Total',
  ',Q1 2024',
])('the period of %j is refused as no year', (head) => {
  expect(() => read(`${head}\nSales,7`)).toThrow('part of a year');
});

test('a total far under its part, or a unit that dwarfs the other lines, is refused', () => {
  expect(() => read(',2023\nRevenue,1\nNet sales,9')).toThrow('second figure');
  expect(() => read(',2023\nRevenue ($m),5200\nTotal assets ($k),6100')).toThrow('too small');
});

test('amounts with no unit keep their decimals and get a note, until --unit gives one', () => {
  const sheet = ',2023-12-31\nRevenue,14.4';

  expect(revenue(sheet)).toEqual([14.4]);
  expect(read(sheet).notes.join()).toContain('--unit');
  expect(read(sheet, { unit: 'millions' }).years[0]?.revenue).toBe(14.4e6);
  expect(read(`$000${sheet}`, { unit: 'millions' }).years[0]?.revenue).toBe(14.4e3);
});

test.each([
  ['2024,2023,Item\n9,8,Revenue', [8, 9]],
  ['2024,Item,2023\n9,Revenue,8', [8, 9]],
  ['Code,Account,2023,2024\n2010,Revenue,8,9', [8, 9]],
  [',2023\nIncome\nSales,5\nConsulting,3\nTotal,8\nCosts\nTotal,2', [8]],
  [',Actual,,Projected,\n,2021,2022,2023,2024\nRevenue,8,9,15,16', [8, 9]],
  [',Budget,,\n,2024,2023,2022\nRevenue,15,9,8', [8, 9]],
  ['2024 Forecast\nin whole units\n,2024\nRevenue,15\nResults\n,2023\nRevenue,9', [9]],
  ['Projections\n,2022,2023A,2024E\nRevenue,8,9,15', [8, 9]],
  ['Year,Revenue\n2023,9\n2024 Budget\nYear,Revenue\n2024,15', [9]],
  ['Year,Revenue\n2023,9\nForecast\n2024,15', [9]],
  ['Budget\nYear,Line,Amount\n2024,Sales,15\nActual\nLine,Year,Amount\nSales,2023,9', [9]],
  [',Actual,Budget\nYear,Revenue,Revenue\n2023,9,15', [9]],
  ['Projections\nYear,Revenue\n2022,8\n2023A,9\n2024E,15', [8, 9]],
  ['Year,Revenue\n2024 Budget,\n2023,9', [9]],
  ['Budget,Year,Revenue\n15,2023,9', [9]],
  ['Year,Revenue\n2023A,9\nForecast\n2024,15', [9]],
  ['Year,Line,Amount\n2022,Sales,8\nYear,Sales,Assets\n2023,9,7', [8, 9]],
  [',Staff,Revenue\n2023,40,9\n2024 Budget,2024,15', [9]],
  [',2022,2023\nRent,2000,2001\nRevenue,8,9', [8, 9]],
  [',2022,2023\nRent,"$1,000","$1,000"\nRevenue,"$1,000",$1200', [1000, 1200]],
  ['Year,Revenue\n2023,$1000', [1000]],
  ['Line,Unit,2023\nRevenue,"$1,000",9', [9000]],
  [",2023,2023,2022\n,US$'000,RMB'000,RMB'000\nRevenue,1,9,8", [8000, 9000]],
  ['Budget Rentals\n,2023\nRevenue,9', [9]],
  ['Year,Current,2023\nPeriod Ending,2024-06-05,2023-12-31\nRevenue,5,9', [9]],
  ['Statement of Cash Flows\n,2023\nCash from operations,7\nSales,3', [null]],
])('the revenue of %j is %j, whatever else the sheet holds', (sheet, amounts) => {
  expect(revenue(sheet)).toEqual(amounts);
});

test.each([
  [
    'Profit for the year,12\nAttributable to:\nNon-controlling interests,1\nOwners of the parent,11',
    11,
  ],
  ['Profit attributable to:\nOwners,11\nComprehensive income attributable to:\nOwners,14', 11],
  ['Net income,11\nNet income attributable to NCI,1', 11],
  ['Net income,11\nNet income attributable to general partner,1', 11],
  ['Discontinued operations\nLoss for the year,(3)\nTotal profit,11', 11],
  ['Discontinued operations\nLoss from discontinued operations,(3)\nNet income,11', 11],
  ['Non-GAAP\nNet income,11', null],
  ['Europe\nNet income,4\nGroup\nNet income,11', 11],
  ['Europe\nNet income,4\nGroup\nTotal assets,200', null],
  ['Non-GAAP reconciliation\nNet income,11', 11],
  ['Net loss (income),11', -11],
  ['Net (loss) income,11', 11],
])('the net income of %j is %j', (rows, amount) => {
  expect(read(`,2023\nRevenue,90\n${rows}`).years[0]?.netIncome).toBe(amount);
});

test('a year that has not ended, or whose revenue is negative, gets a note', () => {
  const { years, notes } = read(',2023,2098\nRevenue,-8,5');

  expect(notes.join()).toContain('Revenue is negative');
  expect(years.map((year) => year.notes)).toEqual([[], ['the year has not ended yet.']]);
});

test('a budget is not reported, whichever way its years run', () => {
  for (const sheet of [',2025\nRevenue,9', 'Year,Revenue\n2025,9'])
    expect(() => read(`Budget\n${sheet}`)).toThrow('Budgets and forecasts do not count');
});

test('a year with no date does not end as a quarter below it does', () => {
  const sheet = ',2023\nRevenue,9\nQuarterly\n,2024-03-31,2024-06-30\nRevenue,2,3';

  expect(read(sheet).years).toMatchObject([{ end: '2023-12-31', revenue: 9 }]);
});

test.each([
  ...['2024B', 'FY24B', '2024 (B)', 'Dec-24B', '9M 2024'].map((it) => `,2023,${it}\nRevenue,8,9`),
  ...[
    ['Period', 'FY', 'H1'],
    ['Period', 'Jan-Dec', 'Jan-Jun'],
    ['Period Length', '12 Months', '6 Months'],
    ['Months', '12', '6'],
    ['Weeks', '53', '26'],
    ['Quarter', 'FY', '1'],
  ].flatMap((kind) => bothWays([['Year', '2023', '2024'], ['Revenue', '8', '9'], kind])),
  ',2023,2024*\nRevenue,8,9\n* Nine months to 30 September',
  ',2023¹,2024²\nRevenue,8,9\n¹ Includes a fourth quarter charge\n² Unaudited, six months',
  ',2023,2024 (1)\nRevenue,8,9\n(1) Management forecast',
  'January - December 2023\n,Total,,\n,Budget,Actual,% of Budget\nTotal Income,9,8,89%',
  ',2023\nRevenue,8\nDiscontinued operations\nRevenue,3',
  ',2023\nRevenue,8\nOperating expenses\nSales,30',
  'Pro forma\n($m)\n,2024\nRevenue,9\nActual (in whole units)\n,2023\nRevenue,8',
  ',2023\nRevenue,8\nPro forma\nTotal revenue,9',
])('in %j, all but the revenue of 8 is left out, with a note', (sheet) => {
  expect(revenue(sheet)).toEqual([8]);
  expect(read(sheet).notes.join()).toContain('Left out');
});

test.each([
  ['Revenue,100,110000', /revenue in FY2024 is far out of line/],
  ['Revenue,1,2\nNet loss,300,400', /net income in FY2023, FY2024 is far out of line/],
  ['Sales,10,11\nService revenue,4,5\nTotal,14,16', /"Sales" alone/],
])('%j may be true, and is kept with a note', (rows, note) => {
  expect(read(`$m,2023,2024\n${rows}`).notes.join()).toMatch(note);
});

test.each([
  [['Revenue', '110'], ['Net income', '9500000'], /too small beside/],
  [['Total current assets', '600'], ['Total assets', '60'], /less than its part/],
  [['Product sales', '1100'], ['Sales', '60'], /less than its part/],
])('%j and %j cannot both be true', (first, second, message) => {
  for (const sheet of bothWays([['$m', '2023'], first, second]))
    expect(() => read(sheet)).toThrow(message);
});

test("a British layout's notes, units and column titles are neither figures nor the company", () => {
  const { company, years, notes } = read(
    ',,,Group,\n,Note,Unit,2024,2023\nRevenue,4,£000,120,110\nLoss for the year,,£000,(12),3',
  );

  expect([company, ...years.map((year) => year.netIncome)]).toEqual(['acme', 3000, -12000]);
  expect(notes.join()).not.toContain('Left out');
});

test('the year 2000 is no unit', () => {
  expect(read(',Dec 2000\nRevenue,8').years).toMatchObject([{ end: '2000-12-31', revenue: 8 }]);
});
