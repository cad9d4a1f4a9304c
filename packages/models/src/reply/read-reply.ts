import { storable } from '@retinue/store/internal';
import type { AssistantModelMessage, FinishReason, LanguageModelUsage, ProviderMetadata } from 'ai';
import type { Generated, WireRequest } from '../messages/model-request.ts';
import {
  type AssistantPart,
  joinBlanks,
  textOf,
  withoutOrphanedReasoning,
} from '../messages/parts.ts';
import { isNotice, type Target, WORDINGS } from '../profiles/find-profile.ts';
import type { FailureKind } from '../profiles/profile.ts';
import { withOrigin } from '../request/for-provider.ts';
import { CallReader } from './call-reader.ts';
import { findJson } from './find-json.ts';
import type { Repair } from './repair-calls.ts';

const FINISH_REASONS = new Map(
  WORDINGS.flatMap(({ finishReasons = {} }) => Object.entries(finishReasons)),
);

type Content = Generated['content'][number];

/** What a model said in reply to one request. */
export interface ReplyContent {
  /**
   * It is absent if the reply was empty. Tool inputs are as the model wrote them, before any
   * transform.
   */
  message?: AssistantModelMessage;
  finishReason: FinishReason;
  /** True if the provider is still running a tool, and will continue when it is called again. */
  isUnfinished?: boolean;
  /** The ids of the calls whose input was not a JSON object. */
  malformed?: string[];
  /** What the model wrote for each of those. */
  malformedInputs?: Record<string, string>;
  rawFinishReason?: string;
  /**
   * The provider's details of its response. Only the headers for the request id and rate limits are
   * kept.
   */
  response?: { id?: string; modelId?: string; timestamp?: Date; headers?: Record<string, string> };
  providerMetadata?: ProviderMetadata;
  sources?: Extract<Content, { type: 'source' }>[];
  /** The calls that were repaired, as the model wrote them. */
  repairs?: Repair[];
  /** The text of the final answer, if the message also holds commentary that led up to it. */
  answer?: string;
  /** The JSON that was found in the answer, if the answer also holds other text. */
  json?: string;
}

/** A model's complete reply to one request. */
export interface ModelReply {
  said: ReplyContent;
  /** Set if the provider's own finish reason means that the reply failed. */
  failure?: { kind: FailureKind; rawFinishReason: string };
  /** True if the reply has no text and no tool calls, so that asking again may help. */
  isEmpty?: boolean;
  usage: LanguageModelUsage;
  /** A tool that the provider runs has asked for approval. */
  needsApproval: boolean;
}

/** What reading a reply needs to know beyond its request. */
export interface ReadingOptions {
  target: Target;
  /** Whether the answer is to be JSON. */
  wantsJson: boolean;
  /** The ids of the tool calls so far, which a new call must not repeat. */
  callIds: ReadonlySet<string>;
  /** Whether a provider's tool may give its result in a later reply. */
  mayDefer(toolName: string): boolean;
}

/**
 * Turns what a model generated into a message that any provider would take back. `inputs` are those
 * of `parseInputs`.
 */
export function readReply(
  generated: Generated,
  inputs: readonly unknown[],
  { tools, settings }: WireRequest,
  { target, wantsJson, callIds, mayDefer }: ReadingOptions,
): ModelReply {
  const { content, finishReason, usage, providerMetadata } = generated;
  const calls = new CallReader(tools, callIds);
  const read = content.map((given, index) => {
    const part = given.type === 'tool-call' ? calls.read(given, inputs[index]) : readPart(given);
    const providerOptions = given.providerMetadata;
    return (part && providerOptions ? { ...part, providerOptions } : part) as
      | AssistantPart
      | undefined;
  });

  const parts = read.every(isPresent) ? read : read.filter(isPresent);
  const kept = withoutOrphanedReasoning(joinBlanks(parts));
  const sources = content.filter((part) => part.type === 'source');

  // A provider's tool can go on running after the reply that began it.
  const isRunning = (part: Content): boolean => {
    if (part.type !== 'tool-call' || !part.providerExecuted) return false;
    if (!mayDefer(part.toolName)) return false;
    return !kept.some(
      (other) => other.type === 'tool-result' && other.toolCallId === part.toolCallId,
    );
  };

  const said: ReplyContent = { finishReason: finishReason.unified };
  const received: ModelReply = {
    said,
    usage: readUsage(usage),
    needsApproval: content.some(({ type }) => type === 'tool-approval-request'),
  };
  if (!kept.every(isNotice)) {
    said.message = withOrigin({ role: 'assistant', content: kept }, target, generated, settings);
  }

  const { raw: rawFinishReason = '' } = finishReason;
  const meaning =
    finishReason.unified === 'content-filter' ? 'refused' : FINISH_REASONS.get(rawFinishReason);
  if (rawFinishReason && meaning && meaning !== 'unfinished')
    received.failure = { kind: meaning, rawFinishReason };
  if (meaning === 'unfinished' || content.some(isRunning)) said.isUnfinished = true;

  // An empty scripted reply is not retried: the test wants it, and the script has no second answer.
  const isScripted = providerMetadata?.retinue?.isScripted;
  if (!isScripted && !said.isUnfinished && kept.every(saysNothing)) received.isEmpty = true;

  const answer = finalAnswer(kept, target);
  if (answer !== undefined) said.answer = answer;
  const json = wantsJson ? findJson(answer ?? textOf(said.message)) : undefined;
  if (json !== undefined) said.json = json;

  if (calls.malformed) {
    said.malformed = [...calls.malformed.keys()];
    said.malformedInputs = Object.fromEntries(calls.malformed);
  }
  if (rawFinishReason) said.rawFinishReason = rawFinishReason;
  if (providerMetadata && !isScripted) said.providerMetadata = storable(providerMetadata);
  if (generated.response) said.response = readResponse(generated.response);
  if (sources.length > 0) said.sources = sources;
  return received;
}

const KEPT_HEADER = /request-?id$|rate-?limit/i;

function readResponse({
  id,
  modelId,
  timestamp,
  headers = {},
}: NonNullable<Generated['response']>): ReplyContent['response'] {
  const kept = Object.entries(headers).filter(([name]) => KEPT_HEADER.test(name));
  return {
    ...(id && { id }),
    ...(modelId && { modelId }),
    ...(timestamp && !Number.isNaN(Number(timestamp)) && { timestamp }),
    ...(kept.length > 0 && { headers: Object.fromEntries(kept) }),
  };
}

function isPresent(part: AssistantPart | undefined): part is AssistantPart {
  return part !== undefined;
}

function saysNothing(part: AssistantPart): boolean {
  if (part.type === 'text') return part.text.trim() === '';
  return part.type === 'reasoning' || isNotice(part);
}

function finalAnswer(parts: AssistantPart[], { profile: { isAside } }: Target): string | undefined {
  if (!isAside || !parts.some(isAside)) return undefined;
  return (
    textOf({ role: 'assistant', content: parts.filter((part) => !isAside(part)) }) || undefined
  );
}

function readPart(part: Exclude<Content, { type: 'tool-call' }>): AssistantPart | undefined {
  switch (part.type) {
    case 'text':
    case 'reasoning':
      return { type: part.type, text: part.text };
    case 'custom':
      return { type: 'custom', kind: part.kind };
    case 'file':
    case 'reasoning-file':
      return { type: part.type, data: part.data, mediaType: part.mediaType };
    case 'tool-result': {
      if (part.preliminary) return undefined;
      const { toolCallId, toolName, isError } = part;
      const value = storable(part.result);
      const isText = typeof value === 'string' && !isError;
      const output = isText
        ? ({ type: 'text', value } as const)
        : ({ type: isError ? 'error-json' : 'json', value } as const);
      return { type: 'tool-result', toolCallId, toolName, output };
    }
    default:
      return undefined;
  }
}

function readUsage({
  inputTokens: input,
  outputTokens: output,
  raw,
}: Generated['usage']): LanguageModelUsage {
  const isUnknown = input?.total === undefined && output?.total === undefined;
  return {
    inputTokens: input?.total,
    inputTokenDetails: {
      noCacheTokens: input?.noCache,
      cacheReadTokens: input?.cacheRead,
      cacheWriteTokens: input?.cacheWrite,
    },
    outputTokens: output?.total,
    outputTokenDetails: { textTokens: output?.text, reasoningTokens: output?.reasoning },
    totalTokens: isUnknown ? undefined : (input?.total ?? 0) + (output?.total ?? 0),
    raw,
  };
}
