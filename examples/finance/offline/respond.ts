import type { Reply, Turn } from '../../shared/models/offline-model.ts';
import { metricsNamed, yearsNamed } from '../check/metrics-named.ts';
import type { Briefing } from '../figures/format.ts';
import type { Draft } from '../schemas.ts';
import { describe, fundamentalsOf, isGiven, risksOf } from './findings.ts';

const aboutRisk = /risk|worr|concern|danger|warning|weak|threat|flag|debt|wrong/i;
const aboutFundamentals =
  /grow|grew|fundamental|perform|doing|overview|summar|trend|figures|compan/i;

/** What the offline writer asks of each analyst. */
const writersTask = 'Give your findings for the report.';

const sections = { fundamentals_analysis: 'Fundamentals', risk_analysis: 'Risks' };

const questions: [finding: RegExp, question: string][] = [
  [/Revenue fell/, 'Which products or regions were behind the fall in revenue?'],
  [/Net income was negative/, 'Which costs caused the losses, and how many of them recur?'],
  [/Net income fell/, 'Did net income fall through operations, tax or one-off charges?'],
  [/cash flow was negative|conversion was below/, 'How much cash went into working capital?'],
  [/No figure is given/, 'Do the full statements give the lines that are missing here?'],
  [/./, 'How much debt does the company carry, and when does it fall due?'],
];

/**
 * The offline model's rules. Like any model, it learns its role from the system prompt and sees the
 * figures only in its input and in what its tools return.
 */
export function respond(turn: Turn): Reply {
  const role = /You are the (\w+ \w+)\./.exec(turn.system)?.[1];

  switch (role) {
    case 'financial writer':
      return writeDraft(turn);
    case 'triage agent':
      return triage(turn);
    case 'fundamentals analyst':
      return analyse(turn, (it) => answerQuestion(turn.input, it) ?? fundamentalsOf(it));
    case 'risk analyst':
      return analyse(turn, risksOf);
    default:
      throw new Error('The offline model has no rules for this agent. Choose one with --model.');
  }
}

function analyse({ input, results }: Turn, findings: (figures: Briefing) => string[]): Reply {
  const result = results.find(({ tool }) => tool === 'get_figures');
  if (!result) return { calls: [{ tool: 'get_figures', input: {} }] };

  // That tool returns nothing but a briefing.
  const summary = findings(result.output as Briefing)
    .map((sentence) => `- ${sentence}`)
    .join('\n');
  return input === writersTask ? { output: { summary } } : { text: summary };
}

/** Routes a message by its words: to the tool that saves, to an analyst, or to a line of help. */
function triage({ input, results }: Turn): Reply {
  const saved = results.find(({ tool }) => tool === 'save_report');
  if (saved) {
    const outcome = String(saved.output);
    return { text: outcome.startsWith('Saved') ? outcome : `The report was not saved. ${outcome}` };
  }

  if (/\b(save|export|write)\b/i.test(input)) {
    const [, , quoted, bare] = /(["'])(.+?\.\w+)\1|(\S+\.[a-z]\w*)/i.exec(input) ?? [];
    const path = quoted ?? bare ?? (/\bhtml\b/i.test(input) ? 'report.html' : null);
    return { calls: [{ tool: 'save_report', input: { path } }] };
  }

  const isAboutFigures =
    aboutFundamentals.test(input) || [...metricsNamed(input), ...yearsNamed(input)].length > 0;
  const field = aboutRisk.test(input) ? 'risk' : isAboutFigures && 'fundamentals';

  return field
    ? { calls: [{ tool: `transfer_to_${field}_analyst`, input: {} }] }
    : { text: 'Ask about revenue, profit, margins, cash or risks, or say "save report.html".' };
}

/** Looks up the metrics and years that a question names. Gives `undefined` if it names neither. */
function answerQuestion(question: string, { years }: Briefing): string[] | undefined {
  const named = metricsNamed(question);
  const asked = yearsNamed(question);
  if (/grow|grew/i.test(question))
    named.push(named.includes('netIncome') ? 'netIncomeGrowth' : 'revenueGrowth');

  if (named.length === 0 && asked.length === 0) return undefined;
  if (named.length === 0) named.push('revenue', 'netIncome', 'operatingCashFlow', 'totalAssets');

  const [latest, previous] = years.toReversed();
  if (latest && asked.length === 0)
    return named.map((metric) => describe(metric, latest, previous));

  return asked.flatMap((number) => {
    const year = years.find((it) => it.year === `FY${number}`);
    return year
      ? named.map((metric) => describe(metric, year))
      : `There are no figures for FY${number}.`;
  });
}

/** Asks both analysts, then sets their findings under headings. It has no way to revise a draft. */
function writeDraft({ input, results }: Turn): Reply {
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
