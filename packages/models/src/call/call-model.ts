import type { ModelName } from '@retinue/store/internal';
import {
  gateway,
  generateText,
  jsonSchema,
  type LanguageModel,
  type ModelMessage,
  type SystemModelMessage,
  type TelemetryOptions,
  type ToolSet,
  wrapLanguageModel,
} from 'ai';
import type {
  CallOptions,
  Generated,
  ModelV4,
  SystemMark,
  WireRequest,
} from '../messages/model-request.ts';
import { assistantParts, type Part } from '../messages/parts.ts';
import { foldStream, type ReplyListener, type StreamLimits } from '../reply/fold-stream.ts';
import { type ModelReply, type ReadingOptions, readReply } from '../reply/read-reply.ts';
import {
  findNearMisses,
  parseInputs,
  type Repair,
  type Repairing,
  repairCalls,
} from '../reply/repair-calls.ts';

/** How one request is made. */
export interface ModelCall extends ReadingOptions, Repairing {
  abortSignal: AbortSignal;
  /** Whether the listener wants the reply as it is written. If not, it is never called. */
  streams: boolean;
  listener: ReplyListener & { wasSent: boolean; readonly writtenBytes: number };
  limits: StreamLimits;
  headers: Record<string, string | undefined> | undefined;
  /** Overrides the request's own setting. */
  maxOutputTokens: number | undefined;
  telemetry: TelemetryOptions | undefined;
}

type Prompt = CallOptions['prompt'];

/** What a model generated, and which of its two methods was called. */
interface Sent {
  generated: Generated;
  wasStreamed: boolean;
}

const upgraded = new WeakMap<object, ModelV4>();

/**
 * Converts any model that the SDK accepts, including an id or an older specification, to a current
 * one.
 */
export function resolveModel(model: LanguageModel): ModelV4 {
  if (typeof model === 'string') {
    return resolveModel((globalThis.AI_SDK_DEFAULT_PROVIDER ?? gateway).languageModel(model));
  }
  if (model.specificationVersion === 'v4') return model;

  const current = upgraded.get(model) ?? wrapLanguageModel({ model, middleware: [] });
  upgraded.set(model, current);
  return current;
}

/**
 * Calls a model once. Setting up a `generateText` takes longer than all the rest of a step, so it
 * is used only when needed: to prepare files, and for the SDK's telemetry.
 */
export async function callModel(
  model: ModelV4,
  wire: WireRequest,
  options: ModelCall,
): Promise<ModelReply> {
  const { abortSignal, listener, telemetry, target } = options;
  const prompt = telemetry ? undefined : plainPrompt(wire);
  const sent = await (prompt
    ? send(model, wire, prompt, options)
    : throughSdk(model, wire, options));
  abortSignal.throwIfAborted();

  let { generated } = sent;
  let inputs = parseInputs(generated.content);
  let repairs: Repair[] = [];
  const misses = findNearMisses(generated.content, inputs, wire.tools, target);
  if (misses.length > 0) {
    const repaired = await repairCalls(generated.content, misses, options);
    generated = { ...generated, content: repaired.content };
    inputs = parseInputs(repaired.content);
    repairs = repaired.repairs;
  }

  const reply = readReply(generated, inputs, wire, options);
  if (repairs.length > 0) reply.said.repairs = repairs;
  if (options.streams && !sent.wasStreamed) listener.parts(assistantParts(reply.said.message));
  return reply;
}

/**
 * Streams a reply if that is wanted, and otherwise generates it. A model that implements only one
 * of the two, as mocks and hand-written models often do, is called the way that it can be.
 */
async function send(
  model: ModelV4,
  { toolChoice, responseFormat, settings, tools }: WireRequest,
  prompt: Prompt,
  { abortSignal, streams, listener, limits, headers, maxOutputTokens }: ModelCall,
): Promise<Sent> {
  abortSignal.throwIfAborted();
  listener.wasSent = true;

  const params = {
    prompt,
    tools: tools.length > 0 ? tools.map((tool) => ({ ...tool })) : undefined,
    toolChoice: typeof toolChoice === 'string' ? { type: toolChoice } : toolChoice,
    responseFormat,
    headers: { ...headers },
    abortSignal,
    ...settings,
    maxOutputTokens: maxOutputTokens ?? settings.maxOutputTokens,
  };

  const hasMethod = typeof model[streams ? 'doStream' : 'doGenerate'] === 'function';
  for (let wasStreamed = hasMethod ? streams : !streams; ; wasStreamed = !streams) {
    try {
      const generated = await (wasStreamed
        ? foldStream(model, params, limits, streams ? listener : undefined)
        : model.doGenerate(params));
      logWarnings(model, generated.warnings);
      return { generated, wasStreamed };
    } catch (error) {
      if (wasStreamed !== streams || !isUnimplemented(error) || listener.writtenBytes > 0)
        throw error;
    }
  }
}

/**
 * Whether the model object lacks the method. A server's 501 has the same message, but another error
 * class.
 */
function isUnimplemented(error: unknown): boolean {
  return error instanceof Error && error.name === 'Error' && /not implemented/i.test(error.message);
}

/**
 * The prompt of a request, unless it holds a file. Every other part has the same shape in a prompt
 * as in a message. They are copied, because a model's middleware may change them in place.
 */
function plainPrompt(wire: WireRequest): Prompt | undefined {
  if (!wire.messages.every(isPlainMessage)) return undefined;

  const system: object[] = systemMessages(wire);
  return system.concat(wire.messages.map(toPromptMessage)) as Prompt;
}

function isPlainMessage({ content }: ModelMessage): boolean {
  return typeof content === 'string' || content.every(isPlain);
}

function toPromptMessage({ role, content, providerOptions }: ModelMessage): object {
  const parts =
    typeof content === 'string' ? [{ type: 'text', text: content }] : content.map(copyOf);
  return { role, content: parts, providerOptions };
}

function copyOf(value: object): object {
  return { ...value };
}

/** The system prompt, divided where its marks end. */
function systemMessages({ system, systemMarks }: WireRequest): SystemModelMessage[] {
  if (systemMarks) return divide(system, systemMarks);
  return system.trim() ? [{ role: 'system', content: system }] : [];
}

function divide(system: string, systemMarks: readonly SystemMark[]): SystemModelMessage[] {
  const messages: SystemModelMessage[] = [];
  let start = 0;

  const addUpTo = (end: number, providerOptions?: SystemMark['providerOptions']): void => {
    const text = system.slice(start, end);
    if (!text.trim()) return;

    const message = { role: 'system', content: start > 0 ? text.trimStart() : text } as const;
    messages.push(providerOptions ? { ...message, providerOptions } : message);
    start = end;
  };
  for (const { end, providerOptions } of systemMarks) addUpTo(end, providerOptions);
  addUpTo(system.length);
  return messages;
}

function isPlain(part: Part): boolean {
  if (part.type !== 'tool-result')
    return part.type === 'text' || part.type === 'tool-call' || part.type === 'reasoning';
  return part.output.type !== 'content' || part.output.value.every(({ type }) => type === 'text');
}

/**
 * Makes a call from inside one `generateText`, which downloads and converts the request's files and
 * tells the SDK's telemetry integrations. It is given no tool to run and no choice to enforce.
 */
async function throughSdk(model: ModelV4, wire: WireRequest, options: ModelCall): Promise<Sent> {
  const { specificationVersion, provider, modelId, supportedUrls, doStream } = model;
  let sent: Sent | undefined;

  const doGenerate: ModelV4['doGenerate'] = async ({ prompt }) => {
    sent = await send(model, wire, prompt, options);
    return { ...sent.generated, warnings: [] };
  };

  await generateText({
    ...wire.settings,
    telemetry: options.telemetry,
    abortSignal: options.abortSignal,
    model: { specificationVersion, provider, modelId, supportedUrls, doGenerate, doStream },
    instructions: wire.system ? systemMessages(wire) : undefined,
    messages: wire.messages,
    tools: toolSetOf(wire),
    maxRetries: 0,
    stopWhen: () => true,
  });
  // `generateText` returns only after it has called the model.
  return sent as Sent;
}

function toolSetOf({ tools }: WireRequest): ToolSet {
  const entries = tools.map(({ name, ...tool }) => {
    if (tool.type === 'function')
      return [name, { ...tool, inputSchema: jsonSchema(tool.inputSchema) }];
    return [name, { ...tool, inputSchema: jsonSchema({}), supportsDeferredResults: true }];
  });
  return Object.fromEntries(entries);
}

const MAX_REMEMBERED = 1000;

const shown = new Set<string>();

/** Passes on a provider's warnings as the SDK's `AI_SDK_LOG_WARNINGS` says to, or else once each. */
function logWarnings({ provider, modelId }: ModelName, warnings: Generated['warnings'] = []): void {
  const logger = globalThis.AI_SDK_LOG_WARNINGS;
  if (warnings.length === 0 || logger === false) return;
  if (logger) return void logger({ warnings, provider, model: modelId });

  for (const warning of warnings) {
    const message = `${provider} (${modelId}): ${Object.values(warning).filter(Boolean).join(': ')}`;
    if (shown.has(message)) continue;
    if (shown.size >= MAX_REMEMBERED) shown.clear();
    shown.add(message);
    process.emitWarning(message);
  }
}
