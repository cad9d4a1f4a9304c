import { offlineModelId } from '../../shared/models/offline-model.ts';
import { counted } from '../../shared/text/terminal-text.ts';
import { checkDraft } from '../check/check-figures.ts';
import type { Analysis } from '../figures/analyse.ts';
import { notesOn, yearList } from '../figures/format.ts';
import type { Draft } from '../schemas.ts';
import type { Block } from './blocks.ts';
import { figuresTables } from './figures-tables.ts';
import { renderHtml } from './render-html.ts';
import { renderMarkdown } from './render-markdown.ts';

/** A report, ready to be written in any format. */
export interface Report {
  analysis: Analysis;
  /** The years that it covers. */
  span: string;
  summary: Block[];
  tables: Block[];
  body: Block[];
  /** Where the figures come from, and who wrote the text. */
  appendix: Block[];
}

/** Joins the writer's text, with any figure that still fails the check marked, to the data. */
export function composeReport(analysis: Analysis, draft: Draft, modelName: string): Report {
  const { summary, body, questions, mismatches } = checkDraft(draft, analysis);
  const { years } = analysis;

  const author =
    modelName === offlineModelId
      ? 'No language model was used: fixed rules wrote the text.'
      : `The text was written by ${modelName}.`;
  const check =
    'Code read the statements, computed the ratios and checked the figures in the text.';
  const warning = `${counted(mismatches.length, 'figure')} in this report did not match the data. Look for "(not verified)".`;
  const list = (items: string[]): Block[] => (items[0] ? [{ type: 'list', items }] : []);
  const sources = [...new Set(years.flatMap((year) => year.sources))];

  return {
    analysis,
    span: [...new Set([years[0]?.label, years.at(-1)?.label])].join(' to '),
    summary: mismatches.length > 0 ? [...summary, { type: 'paragraph', text: warning }] : summary,
    tables: figuresTables(analysis),
    body: [...body, ...section('Follow-up questions', questions)],
    appendix: [
      ...section('Notes', list(notesOn(analysis, yearList))),
      ...section('Sources', list(sources)),
      { type: 'paragraph', text: `${author} ${check} This is not investment advice.` },
    ],
  };
}

/** The report as a page if `path` ends in .html, and otherwise as Markdown. */
export function renderReport(report: Report, path = ''): string {
  return /\.html?$/i.test(path) ? renderHtml(report) : renderMarkdown(report);
}

function section(text: string, blocks: Block[]): Block[] {
  return blocks.length > 0 ? [{ type: 'heading', depth: 2, text }, ...blocks] : [];
}
