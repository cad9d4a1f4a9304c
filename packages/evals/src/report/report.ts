import type { ScoreSummary } from '../statistics/summarize-score.ts';

/** One trial of one case. */
export interface EvalResult<Output = unknown> {
  caseId: string;
  /** From 1. */
  trial: number;
  runId: string;
  /** A failed run scores 0. One that paused is scored, but has no `output`. */
  status: 'completed' | 'paused' | 'failed';
  output?: Output;
  /** By scorer. One that threw, or that gave `null`, is absent. */
  scores: Record<string, number>;
  /** By scorer, for those that gave one. */
  reasons?: Record<string, string>;
  /** Of the run and its judges. `undefined` if a call has no price. */
  costUsd: number | undefined;
  /** Why the run failed, or else the first error of a scorer, which `scorer` then names. */
  error?: { name: string; message: string; scorer?: string };
  /** The calls that the case's recording had no result for. */
  unrecordedCalls?: { agent: string; toolName: string; input: unknown }[];
}

/** What `evaluate` gives. */
export interface EvalReport<Name extends string = string, Output = unknown> {
  evalId: string;
  name: string;
  /** `'incomplete'` if the budget or an abort stopped the suite. `results` then has what finished. */
  status: 'completed' | 'incomplete';
  /** What should fail CI: a score below its threshold, a scorer that threw, a wrong setup, or an early stop. */
  problems: string[];
  cases: number;
  trials: number;
  scores: Record<Name, ScoreSummary>;
  results: EvalResult<Output>[];
  /** All that was spent under this `evalId`, judges included. `undefined` if a call has no price. */
  costUsd: number | undefined;
}
