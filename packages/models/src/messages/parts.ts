import type { AssistantContent, ModelMessage, ToolCallPart, ToolResultPart } from 'ai';

/** One part of an assistant's message. */
export type AssistantPart = Exclude<AssistantContent, string>[number];

/** A tool's result as a model reads it. */
export type ToolOutput = ToolResultPart['output'];

/** The parts of an assistant's message, and none for any other. */
export function assistantParts(message: ModelMessage | undefined): AssistantPart[] {
  if (message?.role !== 'assistant') return [];
  const { content } = message;
  return typeof content === 'string' ? [{ type: 'text', text: content }] : content;
}

/** Whether a part calls a tool that runs here, not at the provider. */
export function isLocalCall(part: AssistantPart): part is ToolCallPart {
  return part.type === 'tool-call' && !part.providerExecuted;
}

/** The calls in a message that run here. The list may be the message's own, so do not change it. */
export function localCallsOf(message: ModelMessage | undefined): readonly ToolCallPart[] {
  const parts = assistantParts(message);
  return parts.every(isLocalCall) ? parts : parts.filter(isLocalCall);
}

/** Whether a part calls a tool that the provider runs. */
export function isProviderCall(
  part: AssistantPart,
): part is ToolCallPart & { providerExecuted: true } {
  return part.type === 'tool-call' && part.providerExecuted === true;
}

/** Whether a part is a model's reasoning. */
export function isReasoning({ type }: AssistantPart): boolean {
  return type === 'reasoning' || type === 'reasoning-file';
}

/** Drops the reasoning at the end of a message. Providers refuse reasoning that led to nothing. */
export function withoutOrphanedReasoning(parts: AssistantPart[]): AssistantPart[] {
  const end = parts.findLastIndex((part) => !isReasoning(part)) + 1;
  return end === parts.length ? parts : parts.slice(0, end);
}

/** The result of a call. */
export function resultOf(
  { toolCallId, toolName }: ToolCallPart,
  output: ToolOutput,
): ToolResultPart {
  return { type: 'tool-result', toolCallId, toolName, output };
}

/** Stands in for the result of a call that never finished. */
export const CANCELLED: ToolOutput = {
  type: 'error-text',
  value: 'Cancelled: this call did not finish. If it had started, its outcome is unknown.',
};

/** Takes `id` for a call, or else the first free id like it. Providers repeat ids across replies. */
export function claimCallId(
  id: string,
  taken: { size: number; has(id: string): boolean; add(id: string): unknown },
): string {
  const stem = id || 'call';
  let candidate = stem;
  for (let count = taken.size + 1; taken.has(candidate); count++) candidate = `${stem}_${count}`;
  taken.add(candidate);
  return candidate;
}

/** What the user wrote in some messages. */
export function userText(messages: readonly ModelMessage[]): string {
  return messages
    .filter(({ role }) => role === 'user')
    .map((message) => textOf(message, '\n'))
    .join('\n');
}

/** The text parts of a message, joined. */
export function textOf(message: ModelMessage | undefined, separator = ''): string {
  if (typeof message?.content !== 'object') return message?.content ?? '';

  let text: string | undefined;
  for (const part of message.content) {
    if (part.type === 'text') text = text === undefined ? part.text : text + separator + part.text;
  }
  return text ?? '';
}

/** Any part of any message. */
export type Part = Exclude<ModelMessage['content'], string>[number];

/** The parts of any message. */
export function partsOf({ content }: ModelMessage): Part[] {
  return typeof content === 'string' ? [{ type: 'text', text: content }] : content;
}

/** A message with its parts changed, or the same object if none is. `change` keeps them to the role. */
export function mapParts(
  message: ModelMessage,
  change: (part: Part) => Part | Part[],
): ModelMessage {
  const { content } = message;
  if (typeof content === 'string') return message;

  let changed: Part[] | undefined;
  let index = 0;
  for (const part of content) {
    const next = change(part);
    if (next !== part) changed ??= content.slice(0, index);
    changed?.push(...[next].flat());
    index++;
  }
  return changed ? ({ ...message, content: changed } as ModelMessage) : message;
}

/** Some messages with the results of their local tool calls changed. */
export function mapResults(
  messages: readonly ModelMessage[],
  change: (result: ToolResultPart) => ToolOutput,
): ModelMessage[] {
  const changePart = (part: Part): Part => {
    if (part.type !== 'tool-result') return part;
    const output = change(part);
    return output === part.output ? part : { ...part, output };
  };
  return messages.map((it) => (it.role === 'tool' ? mapParts(it, changePart) : it));
}

/** Whether a result is a failure or a refusal. */
export function isFailure({ type }: ToolOutput): boolean {
  return type.startsWith('error') || type === 'execution-denied';
}

/**
 * Joins each text that is only white space to the text beside it, or else drops it. Providers write
 * such parts between cited passages, and refuse them in a request.
 */
export function joinBlanks(parts: AssistantPart[]): AssistantPart[] {
  if (!parts.some(isBlank)) return parts;

  const joined: AssistantPart[] = [];
  let blank = '';

  for (const part of parts) {
    const last = joined.at(-1);
    if (part.type !== 'text') {
      joined.push(part);
    } else if (!isBlank(part)) {
      joined.push(blank ? { ...part, text: blank + part.text } : part);
    } else if (last?.type !== 'text') {
      blank += part.text;
      continue;
    } else if (part.text) {
      joined[joined.length - 1] = { ...last, text: last.text + part.text };
    }
    blank = '';
  }
  return joined;
}

function isBlank(part: AssistantPart): boolean {
  return part.type === 'text' && !part.text.trim() && !part.providerOptions;
}

/** Stands in for the user where a provider needs a user's message and the history has none. */
export function goOn(): ModelMessage {
  return { role: 'user', content: '(Go on.)' };
}

/** Where the turn that is under way begins: just after the last user message. */
export function turnStart(messages: readonly ModelMessage[]): number {
  return messages.findLastIndex(({ role }) => role === 'user') + 1;
}
