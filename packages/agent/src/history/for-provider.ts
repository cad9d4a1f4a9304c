import type { AssistantModelMessage, ModelMessage, ToolResultPart } from 'ai';
import { type AssistantPart, assistantParts, isLocalCall, isReasoning } from './parts.ts';

/** Names a model. */
export interface ModelName {
  provider: string;
  modelId: string;
}

/**
 * Notes on a reply which provider wrote it, if it holds anything that only that provider can read.
 * The note is among the message's provider options, so it is stored and passed on with the message.
 */
export function withOrigin(
  message: AssistantModelMessage,
  model: ModelName,
): AssistantModelMessage {
  const parts = assistantParts(message);
  if (!parts.some((part) => isBound(part) || optionsOf(part))) return message;

  const retinue = { provider: originOf(model), reasoned: parts.some(isReasoning) };
  return { ...message, providerOptions: { retinue } };
}

/**
 * A history as one provider may see it. Its own replies go back unchanged. Those of other providers
 * lose their reasoning and metadata, and the tools that those providers ran become text.
 * `inlined` says that the provider keeps no state, so that it cannot take back its own tool runs.
 */
export function forProvider(
  messages: readonly ModelMessage[],
  model: ModelName,
  inlined: boolean,
): ModelMessage[] {
  const origin = originOf(model);
  const adapted: ModelMessage[] = [];

  for (const message of messages) {
    if (message.role !== 'assistant' || typeof message.content === 'string') {
      adapted.push(message);
      continue;
    }

    const parts = message.content;
    if (!message.providerOptions?.retinue && !parts.some(isBound)) {
      adapted.push(message);
      continue;
    }

    const { retinue: note, ...providerOptions } = message.providerOptions ?? {};
    const isOwn = note
      ? note.provider === origin && (!note.reasoned || parts.some(isReasoning))
      : parts.some((part) => isBound(part) && bearsMetadataOf(part, origin));
    const isKept = isOwn && !(inlined && parts.some(({ type }) => type === 'tool-result'));

    const content = isKept ? parts : parts.flatMap(toPortable);
    if (content.length === 0) continue;
    const hasOptions = Object.keys(providerOptions).length > 0;
    adapted.push({ role: 'assistant', content, ...(hasOptions && { providerOptions }) });
  }
  return adapted;
}

/** A gateway serves many vendors, which cannot read each other's replies. */
function originOf({ provider, modelId }: ModelName): string {
  const isGateway = /^(gateway|openrouter)\b/.test(provider);
  return isGateway ? `${provider}/${modelId.split('/')[0]}` : provider;
}

/** Whether only the provider that wrote a part can read it. */
function isBound(part: AssistantPart): boolean {
  return part.type !== 'text' && part.type !== 'file' && !isLocalCall(part);
}

function optionsOf(part: AssistantPart): object | undefined {
  return 'providerOptions' in part ? part.providerOptions : undefined;
}

/** The origin of a reply from outside Retinue shows only in the keys of its metadata. */
function bearsMetadataOf(part: AssistantPart, origin: string): boolean {
  const names = origin.split(/[./]/);
  return Object.keys(optionsOf(part) ?? {}).some((key) => names.includes(key));
}

function toPortable(part: AssistantPart): AssistantPart[] {
  switch (part.type) {
    case 'text':
      return part.text.trim() ? [{ type: 'text', text: part.text }] : [];
    case 'file':
      return [{ ...part, providerOptions: undefined }];
    case 'tool-call':
      return part.providerExecuted
        ? [{ type: 'text', text: `[Called ${part.toolName} with ${JSON.stringify(part.input)}]\n` }]
        : [{ ...part, providerOptions: undefined }];
    case 'tool-result':
      return [{ type: 'text', text: `[${part.toolName} gave ${readable(part)}]\n` }];
    default:
      return [];
  }
}

/** A result without its encrypted fields, which are long and mean nothing to another provider. */
function readable({ output }: ToolResultPart): string {
  return JSON.stringify('value' in output ? output.value : output, (key, value) =>
    /^encrypted/i.test(key) ? undefined : value,
  );
}
