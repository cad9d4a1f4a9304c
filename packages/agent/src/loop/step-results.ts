import {
  type AssistantPart,
  assistantParts,
  isLocalCall,
  type ModelName,
  resultOf,
} from '@retinue/models';
import { fieldOf } from '@retinue/runtime';
import {
  type AssistantModelMessage,
  DefaultGeneratedFile,
  type FinishReason,
  type GeneratedFile,
  type LanguageModelUsage,
  type ModelMessage,
  type ProviderMetadata,
  type StepResult,
  type ToolCallPart,
  type ToolResultPart,
  type ToolSet,
} from 'ai';
import { reportOf, type ToolResult } from '../history/tool-result.ts';
import { answerOf, type Reply, repairedMessage } from '../history/turns.ts';
import type { Turn } from './turn.ts';

/** One model call of a conversation, with the tool calls that it made. */
export interface RunStep {
  /** The step's path in the journal. Pass it to `fork` as `from`. */
  path: string;
  /** The name of the agent that made the call. */
  agent: string;
  /** The model that replied. */
  model: ModelName;
  /** The text of the reply. */
  text: string;
  /** The model's reasoning, if the provider returned any. */
  reasoningText: string | undefined;
  /** The tool calls in the reply. */
  toolCalls: { toolCallId: string; toolName: string; input: unknown; providerExecuted?: boolean }[];
  /**
   * The results of the calls that finished. If `status` is not `'ok'`, `output` holds the reason.
   */
  toolResults: {
    toolCallId: string;
    toolName: string;
    status: 'ok' | 'error' | 'denied';
    output: unknown;
  }[];
  /** Why the reply ended. */
  finishReason: FinishReason;
  /** Why the reply ended, as the provider reported it. */
  rawFinishReason?: string;
  /** The provider's details of its response, and the messages of this step. */
  response: NonNullable<Reply['response']> & { modelId: string; messages: ModelMessage[] };
  providerMetadata?: ProviderMetadata;
  /** The tokens of this model call. */
  usage: LanguageModelUsage;
  /** The cost of this model call in US dollars, or `undefined` if the model has no known price. */
  costUsd: number | undefined;
}

type Step = StepResult<ToolSet>;

/** A turn as a run's result lists it. */
export function runStepOf(turn: Turn, reply: Reply): RunStep {
  const { scope, results } = turn;
  const message = repairedMessage(reply, results);
  const parts = assistantParts(message);

  return {
    path: scope.path,
    agent: reply.agent,
    model: reply.model,
    text: answerOf(reply),
    reasoningText: reasoningOf(parts),
    toolCalls: parts.filter((part) => part.type === 'tool-call'),
    toolResults: resultsOf(parts, results),
    finishReason: reply.finishReason,
    rawFinishReason: reply.rawFinishReason,
    response: {
      modelId: reply.model.modelId,
      ...reply.response,
      messages: messagesOf(message, turn),
    },
    providerMetadata: reply.providerMetadata,
    usage: reply.charge.usage,
    costUsd: reply.charge.costUsd,
  };
}

function reasoningOf(parts: readonly AssistantPart[]): string | undefined {
  let text = '';
  for (const part of parts) if (part.type === 'reasoning') text += part.text;
  return text || undefined;
}

/** A turn's reply, with the results that it has so far. */
function messagesOf(message: AssistantModelMessage | undefined, { results }: Turn): ModelMessage[] {
  if (!message) return [];

  const content: ToolResultPart[] = [];
  let index = 0;
  for (const part of assistantParts(message)) {
    if (!isLocalCall(part)) continue;
    const result = results[index++];
    if (result) content.push(resultOf(part, result.output));
  }
  return content.length > 0 ? [message, { role: 'tool', content }] : [message];
}

/** The results of the calls that the provider ran, and then of the others that have finished. */
function resultsOf(parts: AssistantPart[], results: Turn['results']): RunStep['toolResults'] {
  const listed: RunStep['toolResults'] = [];
  const add = (
    { toolCallId, toolName }: Pick<ToolCallPart, 'toolCallId' | 'toolName'>,
    result: Pick<ToolResult, 'output' | 'value'> | undefined,
  ): void => {
    if (!result) return;
    const { status, output } = reportOf(result);
    listed.push({ toolCallId, toolName, status, output });
  };

  let index = 0;
  for (const part of parts) if (part.type === 'tool-result') add(part, part);
  for (const part of parts) if (isLocalCall(part)) add(part, results[index++]);
  return listed;
}

/** The files that a model made in a reply. */
export function filesOf(reply: Reply | undefined): GeneratedFile[] {
  const parts = assistantParts(reply?.message).filter((part) => part.type === 'file');
  return parts.map((part) => {
    const held = fieldOf(part.data, 'data') ?? fieldOf(part.data, 'url') ?? part.data;
    const data = held instanceof Uint8Array ? held : String(held);
    return new DefaultGeneratedFile({
      data,
      mediaType: part.mediaType,
      providerMetadata: part.providerOptions as GeneratedFile['providerMetadata'],
    });
  });
}

const finishedSteps = new WeakMap<Reply, Step>();

/** The turns since an agent took the conversation, as the SDK's conditions and callbacks expect them. */
export function sdkStepsOf(turns: readonly Turn[]): Step[] {
  return turns.flatMap((turn, stepNumber) => {
    const { reply } = turn;
    if (!reply) return [];

    const step = finishedSteps.get(reply) ?? sdkStepOf(turn, reply, stepNumber);
    if (turn.calls.every((_, index) => turn.results[index])) finishedSteps.set(reply, step);
    return step;
  });
}

function sdkStepOf(turn: Turn, reply: Reply, stepNumber: number): Step {
  const { toolResults: finished, toolCalls: made, ...step } = runStepOf(turn, reply);
  const isDynamic = (name: string): boolean => turn.step?.tools.get(name)?.tool.type === 'dynamic';

  // As in the SDK, a call whose input does not have its tool's type is not among the static ones.
  const invalid = turn.calls.flatMap((call, at) =>
    turn.results[at]?.wasInvalid ? call.toolCallId : [],
  );

  const toolCalls = made.map((call) => ({
    ...call,
    type: 'tool-call',
    ...(isDynamic(call.toolName) && { dynamic: true }),
    ...(invalid.includes(call.toolCallId) && { dynamic: true, invalid: true }),
  }));
  const calls = new Map(toolCalls.map((call) => [call.toolCallId, call]));
  const outcomes = finished.map(({ output, ...result }) => ({
    ...calls.get(result.toolCallId),
    ...result,
    ...(result.status === 'ok'
      ? { type: 'tool-result', output }
      : { type: 'tool-error', error: output }),
  }));
  const toolResults = outcomes.filter(({ type }) => type === 'tool-result');

  const parts = assistantParts(reply.message);
  const [files, sources] = [filesOf(reply), reply.sources ?? []];
  const prose = parts.filter(({ type }) => type === 'text' || type === 'reasoning');

  const whole = {
    ...step,
    callId: turn.scope.journal.runId,
    stepNumber,
    runtimeContext: turn.scope.context,
    toolsContext: turn.step?.toolsContext ?? {},
    content: [
      ...prose,
      ...files.map((file) => ({ type: 'file', file })),
      ...sources,
      ...toolCalls,
      ...outcomes,
    ],
    reasoning: parts.filter(({ type }) => type === 'reasoning'),
    files,
    sources,
    toolCalls,
    staticToolCalls: toolCalls.filter(({ dynamic }) => !dynamic),
    dynamicToolCalls: toolCalls.filter(({ dynamic }) => dynamic),
    toolResults,
    staticToolResults: toolResults.filter(({ dynamic }) => !dynamic),
    dynamicToolResults: toolResults.filter(({ dynamic }) => dynamic),
    request: {},
    warnings: undefined,
  };
  // `performance` is left out, because a decision based on timing could be different in a replay.
  return whole as unknown as Step;
}
