import type { AssistantModelMessage, ModelMessage, ProviderMetadata, ToolCallPart } from 'ai';
import { toPortable } from '../messages/as-text.ts';
import type { CallSettings, Generated, WireRequest } from '../messages/model-request.ts';
import {
  type AssistantPart,
  assistantParts,
  isLocalCall,
  isProviderCall,
  isReasoning,
  joinBlanks,
  mapParts,
  withoutOrphanedReasoning,
} from '../messages/parts.ts';
import { isNotice, type Target } from '../profiles/find-profile.ts';
import type { ReplyNote } from '../profiles/profile.ts';
import { hasCacheMark } from './cache-marks.ts';

const NO_PARTS: AssistantPart[] = [];

/**
 * Notes on a reply who wrote it, if it holds anything that only its writer can read. The note is
 * among the message's provider options, so it is stored and passed on with the message.
 */
export function withOrigin(
  message: AssistantModelMessage,
  { provider, service, profile }: Target,
  generated: Generated,
  settings: CallSettings,
): AssistantModelMessage {
  const parts = assistantParts(message);
  const state = profile.stateOf?.(generated, settings);
  const isNeeded = parts.some((part) => isBound(part) || optionsOf(part));
  if (!isNeeded && !profile.notesEveryReply?.(settings)) return message;

  const retinue = {
    provider: profile.origin ?? provider,
    reasoned: parts.some(isReasoning),
    ...(profile.family && { family: profile.family }),
    ...(service && { service }),
    ...(state && { state }),
  } satisfies ReplyNote;
  return { ...message, providerOptions: { retinue } };
}

/**
 * A history as one model may see it, and which of its replies are that model's `own`. Those go back
 * unchanged. The others, and the first `plainCount` messages, lose their reasoning and metadata, and
 * the tools that a provider ran in them become text.
 */
export function forProvider(
  messages: readonly ModelMessage[],
  target: Target,
  wire: Pick<WireRequest, 'tools' | 'settings'>,
  plainCount: number,
): { messages: ModelMessage[]; own: Map<ModelMessage, ReplyNote> } {
  const adapted: ModelMessage[] = [];
  const own = new Map<ModelMessage, ReplyNote>();
  const keptCalls = new Set<string>();
  let repeated: Set<AssistantPart> | undefined;
  let index = 0;

  const isRepeated = (call: AssistantPart): boolean => {
    repeated ??= repeatedCalls(messages);
    return repeated.has(call);
  };

  for (const message of messages) {
    const parts = message.role === 'assistant' ? assistantParts(message) : NO_PARTS;
    const isPlain = index++ < plainCount && parts.length > 0;
    if (!isPlain && !message.providerOptions?.retinue && !parts.some(isBound)) {
      const reply = message.role === 'tool' && adapted[adapted.length - 1];
      adapted.push(reply ? withCallOptions(message, reply) : message);
      continue;
    }

    const { retinue: note, ...providerOptions } = message.providerOptions ?? {};
    const isOwn =
      !isPlain &&
      (note ? isWriter(target, note, parts) : bearsMetadataOf(target, parts)) &&
      (target.profile.canRead?.(note ?? {}, parts, wire.settings) ?? true);
    const lost = parts.filter(
      (it) => isProviderCall(it) && !(isOwn && !isRepeated(it) && takesBack(target, it, wire)),
    );

    // A result can come in a later message than its call, and goes the way that the call went.
    const stays = (part: AssistantPart): boolean => {
      if (part.type === 'tool-result') return keptCalls.delete(part.toolCallId);
      if (isProviderCall(part))
        return !lost.includes(part) && Boolean(keptCalls.add(part.toolCallId));
      // A text's citations point into the results that it loses.
      return isOwn && (part.type !== 'text' || lost.length === 0);
    };
    const content = withoutOrphanedReasoning(
      joinBlanks(parts.flatMap((part) => (stays(part) ? part : toPortable(part)))),
    );
    if (content.every(isNotice)) continue;

    const hasOptions = Object.keys(providerOptions).length > 0;
    const reply: ModelMessage = {
      role: 'assistant',
      content,
      ...(hasOptions && { providerOptions }),
    };
    adapted.push(reply);
    if (isOwn) own.set(reply, note ?? {});
  }
  return { messages: adapted, own };
}

/** The calls that a provider ran under an earlier call's id. Unlike local ones, they keep their ids. */
function repeatedCalls(messages: readonly ModelMessage[]): Set<AssistantPart> {
  const repeated = new Set<AssistantPart>();
  const seen = new Set<string>();
  for (const part of messages.flatMap(assistantParts)) {
    if (part.type !== 'tool-call') continue;
    if (seen.has(part.toolCallId)) repeated.add(part);
    seen.add(part.toolCallId);
  }
  return repeated;
}

/** A note that lacks a field was made by a release, or under a wrapper, that could not tell it. */
function isWriter(target: Target, note: ReplyNote, parts: AssistantPart[]): boolean {
  const { provider, service, profile } = target;
  const agree = (noted?: string, now?: string): boolean => !noted || !now || noted === now;

  return (
    note.provider === (profile.origin ?? provider) &&
    agree(note.family, profile.family) &&
    agree(note.service, service) &&
    (!note.reasoned || parts.some(isReasoning))
  );
}

/** Metadata that names the writer of a part that has no other, for a client to send back with it. */
export function originMark({ provider, profile, isKnown }: Target): ProviderMetadata | undefined {
  return isKnown ? { retinue: { provider: profile.origin ?? provider } } : undefined;
}

/** The writer of a reply from outside Retinue shows only in the metadata of its parts. */
function bearsMetadataOf({ provider, profile }: Target, parts: AssistantPart[]): boolean {
  const origin = profile.origin ?? provider;
  const names = [...origin.split(/[./]/), ...origin.split(/[./-]/)];
  const options = parts.filter(isBound).flatMap((part) => Object.entries(optionsOf(part) ?? {}));
  return options.some(([key, value]) =>
    key === 'retinue' ? value?.provider === origin : names.includes(key),
  );
}

/**
 * Whether a provider-run call can be sent back. A package silently drops a call of a tool that the
 * request does not declare.
 */
function takesBack(
  { profile, isKnown }: Target,
  call: ToolCallPart,
  wire: Pick<WireRequest, 'tools' | 'settings'>,
): boolean {
  const isDeclared = wire.tools.some(
    ({ type, name }) => type === 'provider' && name === call.toolName,
  );
  return !isKnown || (profile.takesBack?.(call, isDeclared, wire) ?? isDeclared);
}

/** As in the SDK, a result goes back with the metadata of its call. */
function withCallOptions(results: ModelMessage, reply: ModelMessage): ModelMessage {
  const parts = assistantParts(reply);
  if (!parts.some(optionsOf)) return results;

  const calls = parts.filter(isLocalCall);
  const options = new Map(calls.map((call) => [call.toolCallId, call.providerOptions]));
  return mapParts(results, (part) => {
    if (part.type !== 'tool-result' || part.providerOptions) return part;
    const providerOptions = options.get(part.toolCallId);
    return providerOptions && !hasCacheMark(providerOptions) ? { ...part, providerOptions } : part;
  });
}

/** Whether only the provider that wrote a part can read it. */
function isBound(part: AssistantPart): boolean {
  return part.type !== 'text' && part.type !== 'file' && !isLocalCall(part);
}

function optionsOf(part: AssistantPart): object | undefined {
  return 'providerOptions' in part ? part.providerOptions : undefined;
}
