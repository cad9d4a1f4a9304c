import type { ContextFragment } from '@retinue/context';
import type { ModelMessage, ToolResultPart } from 'ai';

/** One input to try, with what its scorers should look for. */
export interface EvalCase<Input = unknown, Expected = unknown, Context = unknown> {
  /** Pairs the case across reports. The default is a hash of its input and context. */
  id?: string;
  input: Input;
  expected?: Expected;
  /** The run's context, in place of the suite's. */
  context?: Context;
  /** Anything else that scorers should see. */
  metadata?: Record<string, unknown>;
  /** From `caseFromRun`. A case that has it runs no tool but those in `liveTools`. */
  recorded?: Recorded;
}

/** What a production run got from outside, as JSON. */
export type Recorded = {
  runId?: string;
  /** The chat before the input, and the agent that took the turn if that was not the root. */
  chat?: { messages: ModelMessage[]; fragments?: ContextFragment[]; agent?: string };
  workspace?: Record<string, unknown>;
  toolCalls: RecordedCall[];
};

/** A call with its result. */
export type RecordedCall = {
  agent?: string;
  toolName: string;
  input: unknown;
  /** What the model read. */
  output: ToolResultPart['output'];
  /** What the tool returned, if the model read something else. */
  value?: unknown;
};

/** The fields that a case can have. */
export const CASE_FIELDS = ['id', 'input', 'expected', 'context', 'metadata', 'recorded'];
