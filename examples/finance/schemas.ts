import { z } from 'zod';

/** What an analyst gives back. */
export const Findings = z.object({
  summary: z.string().describe('The findings, as a Markdown list with their figures.'),
});

/** What the writer gives back. */
export const Draft = z.object({
  short_summary: z.string().describe('Two or three sentences.'),
  markdown_report: z.string().describe('Sections under ## headings, with no title.'),
  follow_up_questions: z.array(z.string()).describe('What the figures cannot answer.'),
});
export type Draft = z.infer<typeof Draft>;
