import { generateText, type LanguageModelUsage, type StepResult, type ToolSet } from 'ai';
import type { Definition } from '../agent/definition.ts';
import { withOrigin } from '../history/for-provider.ts';
import {
  assistantParts,
  claimCallId,
  isLocalCall,
  withoutOrphanedReasoning,
} from '../history/parts.ts';
import { sdkTelemetry } from '../tracing/content.ts';
import type { Scope } from '../tree/scope.ts';
import { abortable } from '../tree/signals.ts';
import type { Generated } from './fold-stream.ts';
import { invoke } from './invoke.ts';
import type { Narrator } from './narrator.ts';
import type { Reply } from './reply.ts';
import type { Model } from './resolve-model.ts';
import type { WireRequest } from './wire-request.ts';

/** What one request needs from its run. */
export interface Line {
  scope: Scope;
  agent: Definition;
  maxOutputTokens: number | undefined;
  /** The ids of the conversation's tool calls so far. */
  callIds: ReadonlySet<string>;
  narrator: Narrator;
}

type Received = Omit<Reply, 'agent' | 'model' | 'charge'> & {
  usage: LanguageModelUsage;
  needsApproval: boolean;
};

/**
 * Calls a model once, through one `generateText` whose tools have no `execute`. The tool choice and
 * the output schema are added below it, so that it neither enforces nor parses what the loop does.
 */
export async function send(model: Model, wire: WireRequest, line: Line): Promise<Received> {
  const { scope, agent, narrator } = line;
  const { toolChoice, responseFormat, settings } = wire;
  const hasTools = wire.tools.length > 0;
  let isUntold = false;

  const doGenerate: Model['doGenerate'] = async (options) => {
    const params = {
      ...options,
      toolChoice: typeof toolChoice === 'string' ? { type: toolChoice } : toolChoice,
      responseFormat,
    };
    scope.signal.throwIfAborted();
    narrator.wasSent = true;
    const { generated, wasStreamed } = await invoke(model, params, line);
    isUntold = scope.streams && !wasStreamed;
    return withUniqueCallIds(generated, line.callIds);
  };

  const { specificationVersion, provider, modelId, supportedUrls } = model;
  const call = generateText({
    ...settings,
    model: {
      specificationVersion,
      provider,
      modelId,
      supportedUrls,
      doGenerate,
      doStream: model.doStream,
    },
    instructions: wire.system || undefined,
    messages: wire.messages,
    tools: hasTools ? agent.toolbox.sdkToolsOf(wire.tools) : undefined,
    maxOutputTokens: line.maxOutputTokens ?? settings.maxOutputTokens,
    headers: agent.config.headers,
    abortSignal: scope.signal,
    maxRetries: 0,
    telemetry: sdkTelemetry(agent),
    // The loop decides whether there is a next step.
    stopWhen: () => true,
  });

  const received = receive((await abortable(call, scope.signal)).finalStep, model, wire);
  if (isUntold) narrator.parts(assistantParts(received.message));
  return received;
}

function withUniqueCallIds(generated: Generated, earlier: ReadonlySet<string>): Generated {
  const ids = generated.content.flatMap((part) =>
    part.type === 'tool-call' ? part.toolCallId : [],
  );
  if (ids.every((id, index) => id && !earlier.has(id) && ids.indexOf(id) === index))
    return generated;

  const taken = new Set(earlier);
  const content = generated.content.map((part) =>
    part.type === 'tool-call' && !part.providerExecuted
      ? { ...part, toolCallId: claimCallId(part.toolCallId, taken) }
      : part,
  );
  return { ...generated, content };
}

function receive(step: StepResult<ToolSet>, model: Model, wire: WireRequest): Received {
  const { finishReason, rawFinishReason, usage, sources, toolCalls, content } = step;
  const malformed: string[] = [];

  const parts = assistantParts(step.response.messages[0]).map((part) => {
    if (!isLocalCall(part)) return part;

    const declared = wire.tools.find(({ name }) => name === part.toolName);
    const wasParsed = !toolCalls.find(({ toolCallId }) => toolCallId === part.toolCallId)?.invalid;
    const isObject =
      typeof part.input === 'object' && part.input !== null && !Array.isArray(part.input);
    const wantsObject =
      declared?.type === 'function' ? declared.inputSchema.type === 'object' : !declared;

    if (!wasParsed || (wantsObject && !isObject)) malformed.push(part.toolCallId);
    // Providers refuse a history that holds a name or an input that they would not have declared.
    const toolName = declared
      ? part.toolName
      : part.toolName.replace(/[^\w-]/g, '_').slice(0, 64) || '_';
    return { ...part, toolName, input: wantsObject && !isObject ? {} : part.input };
  });

  const kept = withoutOrphanedReasoning(
    parts.filter((part) => part.type !== 'text' || part.text.trim() !== '' || part.providerOptions),
  ).map(withoutUndefined);
  const isUnfinished = rawFinishReason === 'pause_turn' || awaitsProvider(step, wire);

  return {
    ...(kept.length > 0 && { message: withOrigin({ role: 'assistant', content: kept }, model) }),
    finishReason,
    ...(isUnfinished && { isUnfinished }),
    ...(malformed.length > 0 && { malformed }),
    ...(sources.length > 0 && { sources }),
    usage,
    needsApproval: content.some(({ type }) => type === 'tool-approval-request'),
  };
}

/** Whether the provider began a tool whose result comes in a later reply. */
function awaitsProvider({ toolCalls, content }: StepResult<ToolSet>, wire: WireRequest): boolean {
  return toolCalls.some(
    ({ providerExecuted, toolCallId, toolName }) =>
      providerExecuted &&
      wire.tools.some(
        (tool) => tool.name === toolName && tool.type === 'provider' && tool.defers,
      ) &&
      !content.some((part) => part.type !== 'tool-call' && Object(part).toolCallId === toolCallId),
  );
}

function withoutUndefined<Part extends object>(part: Part): Part {
  return Object.fromEntries(
    Object.entries(part).filter(([, value]) => value !== undefined),
  ) as Part;
}
