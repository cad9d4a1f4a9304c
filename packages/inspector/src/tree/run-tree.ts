import type { Issue, Pending } from '@retinue/agent';
import type { PromptEdit } from '@retinue/agent/internal';
import type { ErrorSummary } from '@retinue/runtime';
import type { RunRecord, RunStatus } from '@retinue/store';

/**
 * The status of a run or a step. `interrupted` means unfinished, with no process running it, or cut
 * off with an unknown outcome.
 */
export type Status = RunStatus | 'interrupted' | 'denied' | 'skipped';

/** A run as lists show it. */
export interface RunSummary extends Omit<RunRecord, 'status' | 'outcome' | 'epoch' | 'alive'> {
  status: RunStatus | 'interrupted';
}

/** What a node and all below it have used. */
export interface Totals {
  /** Requests to models, failed ones included. */
  calls: number;
  inputTokens: number;
  outputTokens: number;
  tokens: number;
  /** `null` if any call has no price. */
  costUsd: number | null;
  /** True if a call was cut off or reported no usage. */
  estimated: boolean;
  /** Failures, each counted where it began. */
  errors: number;
  retries: number;
}

/** A try of a model call or of a flow's step that failed. */
export interface FailedTry {
  error: ErrorSummary;
  model?: string;
}

/** One thing that a run did. */
export interface RunNode {
  /** Its place in the journal: unique in the run, and what `fork` takes as `from`. */
  path: string;
  /** A `handoff` holds what its target did, until the next handoff. */
  kind: 'agent' | 'flow' | 'handoff' | 'model' | 'tool' | 'step' | 'guardrail' | Pending['kind'];
  /** The agent, flow, handoff's target, model, tool or step. */
  name: string;
  /** The agent or flow that did it. Of a handoff, the one that handed off. */
  agent: string;
  /** The start of its input, or of a model's reply, on one line. It is stored text: escape it. */
  preview: string;
  status: Status;
  /** Milliseconds since 1970. */
  startedAt: number;
  /** When it began, on a clock that starts with the run and stops while the run is paused. */
  offsetMs: number;
  /** On the same clock. */
  durationMs: number;
  totals: Totals;
  /** Why it failed. On a completed step, the error that `recover` handled. */
  error?: ErrorSummary;
  /** The tries that failed and were followed by another. */
  retries: FailedTry[];
  /** Which try of its step started it, from the second on. */
  try?: number;
  /** Of a model call: what was done to its history to make it fit. */
  compacted?: ('cut' | 'cleared' | 'summarised' | 'summary failed')[];
  children: RunNode[];
}

/** A run with all that it did, as plain JSON. */
export interface RunTree {
  run: RunSummary;
  root: RunNode;
  /** What a person can answer now. */
  pending: Pending[];
  /** Why the last answer was refused, if its question is open again. */
  refusal?: { id: string; issues: Issue[] };
  forkedFrom?: { runId: string; path: string; edit?: PromptEdit };
}
