import { byKey, lines, type Statements } from './statements.ts';

const annualReports: Record<number, string> = {
  2022: 'filed 2022-10-28, accession 0000320193-22-000108',
  2023: 'filed 2023-11-03, accession 0000320193-23-000106',
  2024: 'filed 2024-11-01, accession 0000320193-24-000123',
  2025: 'filed 2025-10-31, accession 0000320193-25-000079',
};

/** Year end, report, and in millions revenue, net income, total assets and operating cash flow. */
const table = [
  ['2021-09-25', 2022, 365_817, 94_680, 351_002, 104_038],
  ['2022-09-24', 2023, 394_328, 99_803, 352_755, 122_151],
  ['2023-09-30', 2024, 383_285, 96_995, 352_583, 110_543],
  ['2024-09-28', 2025, 391_035, 93_736, 364_980, 118_254],
  ['2025-09-27', 2025, 416_161, 112_010, 359_241, 111_482],
] as const;

/** Apple's published figures, for a run with no input. */
export const builtIn: Statements = {
  company: 'Apple Inc.',
  currency: 'USD',
  years: table.map(([end, report, ...millions]) => ({
    end,
    ...byKey(lines, (line) => Number(millions[lines.indexOf(line)]) * 1e6),
    sources: [`Form 10-K, ${annualReports[report]}`],
    notes: [],
  })),
  shown: table.length,
  notes: [],
};
