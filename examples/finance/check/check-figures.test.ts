import fc from 'fast-check';
import { expect, test } from 'vitest';
import { analyse } from '../figures/analyse.ts';
import { builtIn } from '../figures/built-in.ts';
import { offlineDraft } from '../fixtures/offline-draft.ts';
import { read } from '../fixtures/sheets.ts';
import { checkDraft } from './check-figures.ts';

const wrongIn = (markdown_report: string, statements = builtIn): string[] =>
  checkDraft(
    { short_summary: '', markdown_report, follow_up_questions: [] },
    analyse(statements),
  ).mismatches.map(({ figure }) => figure);

test.each([
  'Revenue rose 6.4% to **$416.2 billion** in FY2025.',
  'Sales were $416bn, or USD 416,161 million, or $416,161,000,000.',
  'In fiscal 2025, revenue grew by $25.1B from $391.0 billion.',
  'Revenue fell 2.8% in FY23. Net income was $97.0 billion that year.',
  'Net margin widened 2.9 percentage points to 26.9% in 2025.',
  'Cash conversion was 1.26x in FY2024 and slipped below 100% a year later.',
  'Revenue compounded at 3.3% a year over the 5 years from FY2021 to FY2025.',
  'The 10-K for the year ended September 27, 2025 (2025-09-27) shows $112 billion of net income.',
  'Revenue and net income were $416.2 billion and $112.0 billion respectively.',
  'Apple earned $112.0 billion on revenue of $416.2 billion (26.9%).',
  'Revenue of $416.2 billion (up 6.4%) yielded a 26.9% net margin.',
  '| $m | FY2024 | FY2025 |\n|-|-|-|\n| Revenue | 391,035 | $416,161 |\n| Net income growth | (3.4%) | 19.5% |',
])('%j passes', (text) => {
  expect(wrongIn(text)).toEqual([]);
});

test.each([
  ['Revenue was $420 billion in FY2025.', ['$420 billion']],
  ['Revenue was $416.2 million in FY2025.', ['$416.2 million']],
  ['Revenue was €416.2 billion.', ['€416.2 billion']],
  ['In FY2024, revenue was $416.2 billion.', ['$416.2 billion']],
  ['Net income was $416.2 billion in FY2025.', ['$416.2 billion']],
  ['Revenue was $112 billion and net income $416 billion.', ['$112 billion', '$416 billion']],
  ['Revenue was $391 billion in 2025 and $416 billion in 2024.', ['$391 billion', '$416 billion']],
  ['Revenue rose 2.8% in FY2023.', ['2.8%']],
  ['Revenue fell 6.4% in FY2025.', ['6.4%']],
  ['Net income was -$112 billion.', ['-$112 billion']],
  ['FY2025 ended in a loss of $112 billion.', ['$112 billion']],
  ['Gross margin was 46.9%, with 164,000 employees.', ['46.9%', '164,000']],
  ['Gross margin was 26.9% in FY2025.', ['26.9%']],
  ['Debt was $112 billion in FY2025.', ['$112 billion']],
  ['## Up 40%\n\n> - Revenue: `$9 billion`', ['40%', '$9 billion']],
  ['| | FY2024 | FY2025 |\n|-|-|-|\n| Revenue | 416,161 | 416,161 |', ['416,161']],
])('%j fails on %j', (text, figures) => {
  expect(wrongIn(text)).toEqual(figures);
});

test('a loss must be called one, and a missing line is not zero', () => {
  const losing = read('3M Co\n$m,2023\nRevenue,50\nNet income,-5');

  expect(wrongIn('3M had a net loss of $5 million, a margin of -10%.', losing)).toEqual([]);
  expect(wrongIn('Net income was $5 million. Total assets were $0.', losing)).toEqual([
    '$5 million',
    '$0',
  ]);
});

test('true sentences pass, whatever the amounts and the currency', async () => {
  const size = fc.tuple(fc.integer({ min: -999, max: 9999 }), fc.integer({ min: 0, max: 10 }));
  const amount = fc.option(size.map(([digits, exponent]) => digits * 10 ** exponent));
  const year = fc.record({
    revenue: amount,
    netIncome: amount,
    totalAssets: amount,
    operatingCashFlow: amount,
  });
  const currency = fc.constantFrom('USD', 'EUR', 'CHF', null);

  const property = fc.asyncProperty(
    fc.array(year, { minLength: 1, maxLength: 4 }),
    currency,
    async (amounts, code) => {
      const years = amounts.map((it, index) => ({
        ...it,
        end: `202${index}-06-30`,
        sources: [],
        notes: [],
      }));
      const statements = { ...builtIn, currency: code, years };

      expect(checkDraft(await offlineDraft(statements), analyse(statements)).mismatches).toEqual(
        [],
      );
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 60 });
});
