import type { ToolChoice } from '@retinue/models';
import type { Scope } from '@retinue/runtime';
import type { ModelMessage, ToolCallPart } from 'ai';
import type { BoxedTools, Definition } from '../definition/definition.ts';
import { isProviderRun } from '../definition/toolbox.ts';
import type { ToolResult } from '../history/tool-result.ts';
import type { Reply } from '../history/turns.ts';

/** The tools that a step offers, and the contexts that are given to some of them. */
export interface StepTools {
  tools: BoxedTools;
  toolsContext: Record<string, unknown>;
}

/** One model call, with the tool calls that it makes. */
export interface Turn {
  readonly scope: Scope;
  readonly agent: Definition;
  toolChoice: ToolChoice;
  /** Whether it is the last that `maxSteps` allows, and so must give the answer. */
  readonly mustAnswer: boolean;
  /** Output guardrails must see the answer before any reader does. */
  readonly holdsText: boolean;
  /** The history before this turn, for its tools. Only the last two turns keep it. */
  messages: ModelMessage[];
  /** Set once the step has been shaped, or recalled from the journal. */
  step?: StepTools;
  /** The system prompt, if its request was made in this process. */
  system?: string;
  /** The calls whose tools were told of their input as it was written, with any error of theirs. */
  streamedInputs?: Map<string, { error?: unknown }>;
  reply?: Reply;
  calls: readonly ToolCallPart[];
  /** In the order of `calls`, with `undefined` for each that has not finished. */
  results: (ToolResult | undefined)[];
}

/** The tools of a turn that has its reply. */
export function toolsOf({ step }: Turn): StepTools {
  return step ?? { tools: new Map(), toolsContext: {} };
}

/**
 * Whether the turn made the call that `toolChoice` forces. A tool that the provider runs may not
 * appear in the reply, so it is assumed to have run.
 */
export function meetsForcedChoice(turn: Turn): boolean {
  const { toolChoice, calls, results } = turn;
  if (toolChoice === 'auto' || toolChoice === 'none') return false;

  const { tools } = toolsOf(turn);
  const made = calls.flatMap((call, index) =>
    results[index]?.wasInvalid ? [] : (results[index]?.name ?? call.toolName),
  );
  if (toolChoice === 'required') {
    return (
      made.length > 0 ||
      (calls.length === 0 && [...tools.values()].some(({ tool }) => isProviderRun(tool)))
    );
  }

  const forced = tools.get(toolChoice.toolName)?.tool;
  return (forced !== undefined && isProviderRun(forced)) || made.includes(toolChoice.toolName);
}
