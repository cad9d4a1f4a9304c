import { z } from 'zod';
import { StoredFlags } from '../shared/runs/stored-flags.ts';

/** The most topics that one run researches. */
export const maxTopics = 5;

/** What a run starts with. The team reads the question; the flags are stored for `--resume`. */
export const Request = z.object({
  question: z.string(),
  flags: StoredFlags.extend({ sources: z.string(), web: z.boolean() }).partial().optional(),
});

// Below, no field is optional, because OpenAI's strict mode refuses optional fields.

/** Words from a file. They count for nothing until `checkDraft` has found them there. */
export const Quotation = z.object({
  source: z.string().describe('The file, exactly as the search named it'),
  quote: z.string().describe('Whole sentences copied from one block, with nothing left out'),
});

/** A statement and its evidence. */
export const Claim = z.object({
  statement: z.string().describe('One point, in your own words'),
  quotes: z.array(Quotation),
});

/** What the planner gives. */
export const Plan = z.object({
  topics: z.array(z.object({ heading: z.string(), question: z.string() })),
});

/** What a researcher or a specialist gives. */
export const Findings = z.object({
  claims: z.array(Claim),
  gaps: z.array(z.string()).describe('What you looked for and did not find'),
});

/** What the writer gives. */
export const Draft = z.object({
  sections: z.array(z.object({ heading: z.string(), claims: z.array(Claim) })),
  gaps: z.array(z.string()).describe('What the sources leave unanswered'),
});

export type Request = z.infer<typeof Request>;
export type Quotation = z.infer<typeof Quotation>;
export type Claim = z.infer<typeof Claim>;
export type Plan = z.infer<typeof Plan>;
export type Findings = z.infer<typeof Findings>;
export type Draft = z.infer<typeof Draft>;
