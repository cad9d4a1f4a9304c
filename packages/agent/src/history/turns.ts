import type { ContextFragment } from '@retinue/context';
import {
  type Adjustments,
  assistantParts,
  CANCELLED,
  type Fitting,
  isLocalCall,
  localCallsOf,
  type ModelName,
  type ModelRequest,
  type ModelTraits,
  type OutputMode,
  type ReplyContent,
  repairHistory,
  resultOf,
  type ToolChoice,
  textOf,
} from '@retinue/models';
import {
  type Charge,
  type ErrorSummary,
  type Journal,
  type Kind,
  type StepStart,
  segment,
} from '@retinue/runtime';
import type { AssistantModelMessage, ModelMessage, SystemModelMessage } from 'ai';
import type { Compaction } from './compaction.ts';
import type { Selection } from './selection.ts';
import type { ToolResult } from './tool-result.ts';

/** A chat as a run saw it. */
export interface History {
  messages: ModelMessage[];
  fragments: ContextFragment[];
  adjustments?: AdjustmentsByModel;
  /** The last call whose result an earlier turn had cleared. */
  cleared?: string;
  /** Reads the messages that the chat's summary stands for. */
  readSummarised?(): Promise<ModelMessage[]>;
}

/** What each model is no longer sent of a conversation, by its `modelKey`. */
export type AdjustmentsByModel = Record<string, Adjustments>;

/** Names a model, whichever object stands for it. */
export function modelKey({ provider, modelId }: ModelName): string {
  return `${provider} ${modelId}`;
}

/** A request as it is journaled. Its strings are the paths of `shared` entries. */
export interface StoredRequest extends Pick<ModelRequest, 'toolChoice'> {
  mustAnswer?: boolean;
  system: string;
  tools: string;
  settings: string;
  output?: string;
  /** The messages, as references to the history before the call. */
  messages: Selection;
  mode: OutputMode;
  /**
   * The other settings that decided how the request was sent. The first release did not store them.
   */
  fitting?: Omit<Fitting, 'mode' | 'adjustments'> & ModelTraits & { adjustments?: string };
  /** Present if a budget set the limit on output tokens. */
  maxOutputTokens?: number;
}

/** By how much a call under a cap exceeded its estimated maximum. */
interface Overrun {
  /** Identifies the provider and the model, and whether the provider ran tools. */
  key: string;
  /** The number of input tokens above the estimate, or 0. */
  inputTokens: number;
  outputTokens: number;
}

/** What one request to a model used. */
export interface ModelCharge extends Charge {
  /** Present if the call was answered under a cap on dollars or tokens. */
  overrun?: Overrun;
}

/** A model's reply, as it is journaled. */
export interface Reply extends ReplyContent {
  agent: string;
  model: ModelName;
  charge: ModelCharge;
  /** Present in a stored journal. */
  request?: StoredRequest;
  /**
   * Present if the model refused the request at first. Later requests to that model need the same
   * adjustments.
   */
  adjustments?: Adjustments;
  plan?: StepPlan;
}

/** The decisions about a step that its tools, later steps or a resume depend on. */
export interface StepPlan {
  toolChoice?: ToolChoice;
  /** Replaces the agent's prompt from this step on. */
  instructions?: SystemModelMessage[];
  /** Replaces the history from this step on. */
  kept?: Selection;
  /** How the history was made smaller after that. */
  compaction?: Compaction;
  /** The tools that a search may find. */
  activeTools?: string[];
  /** The tools that the reply calls, though the step did not offer them. */
  notOffered?: string[];
}

/** The text of a reply's answer. */
export function answerOf({ answer, message }: Reply): string {
  return answer ?? textOf(message);
}

/** `kept` is what a filter left of the history. */
export type HandoffEntry = { from: string; to: string; kept?: Selection };

export const MODEL: Kind<Reply> = 'model';
/**
 * A request that failed. If the whole turn fails, the chat's next turn uses its `adjustments`.
 * `shownText` is the text already streamed of a reply that was stopped or reached its token limit.
 */
export const MODEL_ATTEMPT: Kind<
  { error: ErrorSummary; shownText?: string } & Pick<
    Reply,
    'model' | 'charge' | 'request' | 'adjustments' | 'plan'
  >
> = 'attempt';
export const TOOL: Kind<ToolResult> = 'tool';
/** `atMostOnce` is set while a tool that must not run twice is running. */
export const TOOL_START: Kind<StepStart & { atMostOnce?: boolean }> = 'start';
/** The call that `repairToolCall` returned. It is empty if the call was not repaired. */
export const REPAIR: Kind<{ toolName?: string; input?: unknown }> = 'repair';
/** What `stopWhen` said after a turn. */
export const STOP: Kind<{ stops: boolean }> = 'stop';
/** The summary that a step asked for, or why it got none. */
export const SUMMARY: Kind<{ text?: string; failure?: string }> = 'summary';
export const HANDOFF: Kind<HandoffEntry> = 'handoff';
/** An agent's guardrails let a value pass. */
export const GUARDRAIL: Kind<{ agent: string; stage: 'input' | 'output' }> = 'guardrail';

/** The path of a conversation's model call. `number` starts at 1. */
export function turnPath(conversation: string, number: number): string {
  return `${conversation}/${number}`;
}

/** The path of a tool call, by its place in the reply, since providers' ids are not unique. */
export function callPath(turn: string, index: number, toolName: string): string {
  return `${turn}/${index}:${segment(toolName)}`;
}

/** One model call of a conversation, with all that followed from it. */
interface StoredTurn {
  path: string;
  reply: Reply;
  /** In the order of the reply's calls, with a hole for each that has not finished. */
  results: (ToolResult | undefined)[];
  handoff: HandoffEntry | undefined;
}

/** The turns that a journal holds of the conversation at a path. */
export function* readTurns(journal: Journal, conversation: string): Generator<StoredTurn> {
  for (let number = 1; ; number++) {
    const path = turnPath(conversation, number);
    const reply = journal.find(MODEL, path);
    if (!reply) return;

    const results = localCallsOf(reply.message).map((call, index) =>
      journal.find(TOOL, callPath(path, index, call.toolName)),
    );
    yield { path, reply, results, handoff: journal.find(HANDOFF, `${path}/handoff`) };
  }
}

/** The history that a conversation starts with. System messages are set apart, for the prompt. */
export function openingView(
  history: readonly ModelMessage[],
  input: readonly ModelMessage[],
): { view: ModelMessage[]; system: SystemModelMessage[] } {
  const all = history.length > 0 ? repairHistory([...history, ...input]) : input;
  return {
    view: all.filter(({ role }) => role !== 'system'),
    system: all.filter((message) => message.role === 'system'),
  };
}

/**
 * The messages that a reply and its tools' results add to a conversation that goes on. A call with
 * no result is marked as cancelled. An answer adds nothing here, since it may yet be refused.
 */
export function exchangeOf(
  reply: Reply,
  results: readonly (ToolResult | undefined)[],
): ModelMessage[] {
  const { isUnfinished } = reply;
  const message = repairedMessage(reply, results);
  const calls = localCallsOf(message);
  if (!message || calls.length === 0) return message && isUnfinished ? [message] : [];

  const content = calls.map((call, index) => resultOf(call, results[index]?.output ?? CANCELLED));
  return [message, { role: 'tool', content }];
}

/** A reply's message with its calls as they ran, where `repairToolCall` changed one. */
export function repairedMessage(
  { message }: Reply,
  results: readonly (ToolResult | undefined)[],
): AssistantModelMessage | undefined {
  if (!message || !results.some((result) => result?.repaired)) return message;

  let index = 0;
  const content = assistantParts(message).map((part) => {
    const result = isLocalCall(part) ? results[index++] : undefined;
    return result?.repaired
      ? { ...part, toolName: result.name, input: result.repaired.input }
      : part;
  });
  return { ...message, content };
}

/** A call to an embedding model. Each vector is 32-bit floats in base64. */
export const EMBEDDING: Kind<{ vectors: string[]; charge: Charge }> = 'embedding';
/** A call to an embedding model that failed. */
export const EMBEDDING_ATTEMPT: Kind<{ error: ErrorSummary; charge: Charge }> = 'embedding-attempt';
