import { type LanguageModel, type Tool, tool } from 'ai';
import { agent, generate, instructions } from 'retinue/agent';
import { flow } from 'retinue/flow';
import { z } from 'zod';
import { checkDraft, type Mismatch } from './check/check-figures.ts';
import type { Analysis } from './figures/analyse.ts';
import { briefing } from './figures/format.ts';
import { Request } from './flags.ts';
import { houseRules } from './house-rules.ts';
import { Draft, Findings } from './schemas.ts';

const maxDrafts = 3;

type Written = { draft: Draft; mismatches: Mismatch[] };

/** Two analysts, who serve a writer as tools and take over from a triage agent in a chat. */
export function financeTeam(model: LanguageModel, analysis: Analysis) {
  const settings = { model, maxOutputTokens: 8000, providerOptions: { openai: { store: false } } };
  const figures = briefing(analysis);

  const get_figures = tool({
    description: "Gives the company's lines and ratios for each fiscal year.",
    inputSchema: z.object({}),
    execute: () => figures,
  });

  const analyst = (name: string, role: string, field: string) =>
    agent({
      ...settings,
      name,
      prompt: [
        `You are the ${role} analyst. Get the figures, then assess ${field}.`,
        ...houseRules,
      ],
      handoffDescription: `Assesses ${field}.`,
      tools: { get_figures },
      toolChoice: 'required',
    });

  const fundamentals = analyst('FundamentalsAnalyst', 'fundamentals', 'growth, margins and cash');
  const risk = analyst('RiskAnalyst', 'risk', 'losses, declines, weak cash and gaps in the data');

  const consult = (specialist: typeof risk): Tool =>
    specialist
      .clone({ output: Findings })
      .asTool({ outputExtractor: ({ output }) => output.summary });

  const writer = agent({
    ...settings,
    name: 'FinancialWriter',
    prompt: [
      instructions({
        purpose: "You are the financial writer. Write a short report on a company's statements.",
        routine: [
          'Before a first draft, call fundamentals_analysis and risk_analysis, once each.',
          'Write a section on each. A table of the figures is added for you.',
          'If you are given mismatches, correct each figure or drop its sentence.',
        ],
      }),
      ...houseRules,
    ],
    tools: { fundamentals_analysis: consult(fundamentals), risk_analysis: consult(risk) },
    toolChoice: 'required',
    output: Draft,
  });
  const reviser = writer.clone({ tools: {}, toolChoice: 'auto' });

  const report = flow('finance', { input: Request }).loop(
    'written',
    async (_state, previous: Written | undefined, { scope }) => {
      const brief = JSON.stringify({ figures, ...previous });
      const author = previous ? reviser : writer;
      const { output: draft } = await generate(author, brief, undefined, { scope });
      return { draft, mismatches: checkDraft(draft, analysis).mismatches };
    },
    { until: ({ mismatches }) => mismatches.length === 0, max: maxDrafts },
  );

  const triage = (save_report: Tool) =>
    agent({
      ...settings,
      name: 'Triage',
      prompt: [
        'You are the triage agent. Hand each question about the company to the analyst whose ' +
          'field it is. If the user wants a report saved, call save_report.',
        ...houseRules,
      ],
      tools: { save_report },
      handoffs: [fundamentals, risk],
    });

  return { report, triage };
}
