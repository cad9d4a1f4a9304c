import type { Reply, Turn } from '../../shared/models/offline-model.ts';
import type { Briefing } from '../figures/format.ts';
import type { Draft } from '../schemas.ts';
import { describe, isGiven } from './findings.ts';

/** What the offline writer asks of each analyst. */
export const writersTask = 'Give your findings for the report.';

const sections = { fundamentals_analysis: 'Fundamentals', risk_analysis: 'Risks' };

const questions: [finding: RegExp, question: string][] = [
  [/Revenue fell/, 'Which products or regions were behind the fall in revenue?'],
  [/Net income was negative/, 'Which costs caused the losses, and how many of them recur?'],
  [/Net income fell/, 'Did net income fall through operations, tax or one-off charges?'],
  [/cash flow was negative|conversion was below/, 'How much cash went into working capital?'],
  [/No figure is given/, 'Do the full statements give the lines that are missing here?'],
  [/./, 'How much debt does the company carry, and when does it fall due?'],
];

/** Asks both analysts, then sets their findings under headings. It has no way to revise a draft. */
export function writeDraft({ input, results }: Turn): Reply {
  const { figures, draft }: { figures: Briefing; draft?: Draft } = JSON.parse(input);
  if (draft) return { output: draft };

  if (results.length === 0) {
    return {
      calls: Object.keys(sections).map((tool) => ({ tool, input: { input: writersTask } })),
    };
  }

  const report = Object.entries(sections)
    .map(([name, title]) => `## ${title}\n\n${results.find(({ tool }) => tool === name)?.output}`)
    .join('\n\n');

  const output: Draft = {
    short_summary: summarise(figures),
    markdown_report: report,
    follow_up_questions: questions.filter(([finding]) => finding.test(report)).map(([, it]) => it),
  };
  return { output };
}

function summarise({ years }: Briefing): string {
  const latest = years.at(-1);
  if (!latest) return 'There are no figures.';

  const { revenue, revenueGrowth, netIncome, netMargin, operatingCashFlow, year } = latest;
  if (![revenue, netIncome, operatingCashFlow, netMargin].every(isGiven)) {
    return (['revenue', 'netIncome', 'operatingCashFlow'] as const)
      .map((line) => describe(line, latest))
      .join(' ');
  }

  const change = revenueGrowth.startsWith('-')
    ? `fell ${revenueGrowth.slice(1)}`
    : `rose ${revenueGrowth}`;
  return (
    `In ${year}, revenue ${isGiven(revenueGrowth) ? `${change} to` : 'was'} ${revenue}. ` +
    `Net income was ${netIncome}, a net margin of ${netMargin}, and operating cash flow was ${operatingCashFlow}.`
  );
}
