import { expect, test } from 'vitest';
import { bothWays, read } from '../fixtures/sheets.ts';

test.each<[string, number, string | null]>([
  ['in thousands except per share', 5e3, null],
  ['$ in millions, shares in thousands', 5e6, 'USD'],
  ['(USD millions)', 5e6, 'USD'],
  ['ALL AMOUNTS IN MILLIONS OF EUROS', 5e6, 'EUR'],
  ['Acme Inc. annual results (millions)', 5e6, null],
  ['Acme financials - millions of dollars', 5e6, 'USD'],
  ['Figures are in billions', 5e9, null],
  ["£'000", 5e3, 'GBP'],
  ['$000s', 5e3, 'USD'],
  ['in 000s', 5e3, null],
  ['in $1,000', 5e3, 'USD'],
  ['US$m', 5e6, 'USD'],
  ['C$ MM', 5e6, 'CAD'],
  ['Cifras en miles de euros', 5e3, 'EUR'],
  ['Valori in migliaia di euro', 5e3, 'EUR'],
  ['Em milhares de R$', 5e3, 'BRL'],
  ['R$ mil', 5e3, 'BRL'],
  ['x € 1.000', 5e3, 'EUR'],
  ['Bedragen x 1.000 euro', 5e3, 'EUR'],
  ['w tys. zł', 5e3, 'PLN'],
  ['тыс. руб.', 5e3, 'RUB'],
  ['Beløp i tusen kroner', 5e3, null],
  ['単位:百万円', 5e6, 'JPY'],
  ['单位:万元', 5e4, null],
  ["R'000", 5e3, 'ZAR'],
  ['Miles & Sons', 5, null],
  ['R&D Partners', 5, null],
  ['TEUR', 5e3, 'EUR'],
  ['MSEK', 5e6, 'SEK'],
  ['₹ crore', 5e7, 'INR'],
  ['Units: thousands', 5e3, null],
  ['Dollars and shares in millions', 5e6, 'USD'],
  ['$ in millions and shares in thousands', 5e6, 'USD'],
  ['Except per share data, amounts are in millions', 5e6, null],
  ['A loss of millions is expected in 2025', 5, null],
  ['3M Company', 5, null],
  ['M&T Bank', 5, null],
  ['Thousand Oaks Ltd', 5, null],
  ['Euro Disney', 5, null],
  ['Sales passed 3 million in June', 5, null],
])('the remark %j makes 5 into %d %s', (remark, value, currency) => {
  for (const sheet of bothWays([
    ['', '2023'],
    ['Revenue', '5'],
  ])) {
    for (const text of [
      `"${remark}"\n\n${sheet}`,
      `${remark}\n${sheet}`,
      `${sheet}\n"${remark}"`,
    ]) {
      expect(read(text)).toMatchObject({ currency, years: [{ revenue: value }] });
    }
  }
});

test.each([
  [
    ['Year', '2023'],
    ['Revenue ($m)', '5'],
  ],
  [
    ['Year', '2023'],
    ['revenue_usd_millions', '5'],
  ],
  [
    ['Year', '2023'],
    ['Revenue, USD m', '5'],
  ],
  [
    ['Year', '2023 ($m)'],
    ['Revenue', '5'],
  ],
  [
    ['USD m', '2023'],
    ['Revenue', '5'],
  ],
  [
    ['Year', 'Unit', '2023'],
    ['Revenue', '$m', '5'],
  ],
  [
    ['Year', '2023'],
    ['Unit', 'USD millions'],
    ['Revenue', '5'],
  ],
])('a unit may stand in the table: %j %j', (...rows) => {
  for (const sheet of bothWays(rows)) {
    expect(read(sheet)).toMatchObject({ currency: 'USD', years: [{ revenue: 5e6 }] });
  }
});
