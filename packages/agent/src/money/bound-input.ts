import type { ModelMessage } from 'ai';
import type { ModelName } from '../history/for-provider.ts';
import type { WireRequest } from '../model/wire-request.ts';

/** Role markers and separators. */
const TOKENS_PER_MESSAGE = 8;

/** Anthropic adds a system prompt of its own to a request with tools. */
const HIDDEN_TOOL_PROMPT_TOKENS = 550;

/** What a file costs does not follow from its size. This covers an image or a short document. */
const TOKENS_PER_FILE = 5_000;

const sizes = new WeakMap<object, number>();

/**
 * The most input tokens that a request can count. No tokenizer makes more tokens than the text has
 * bytes, so this holds for every model, with none loaded.
 */
export function boundInput(request: WireRequest, model: ModelName): number {
  const { system, messages, tools, responseFormat } = request;
  const hasHiddenPrompt =
    tools.length > 0 && /anthropic|claude/.test(model.provider + model.modelId);

  return (
    (system ? Buffer.byteLength(system) + TOKENS_PER_MESSAGE : 0) +
    (tools.length > 0 ? sizeOf(tools) : 0) +
    (responseFormat ? sizeOf(responseFormat) : 0) +
    (hasHiddenPrompt ? HIDDEN_TOOL_PROMPT_TOKENS : 0) +
    boundMessages(messages)
  );
}

/** The most tokens that some messages can count. */
export function boundMessages(messages: readonly ModelMessage[]): number {
  let tokens = 0;
  for (const { content } of messages) {
    tokens += TOKENS_PER_MESSAGE;
    tokens += typeof content === 'string' ? Buffer.byteLength(content) : sizeOf(content);
  }
  return tokens;
}

/** The bytes of some parts as JSON, with a flat allowance in place of each file. */
function sizeOf(value: object): number {
  let size = sizes.get(value);
  if (size === undefined) {
    let files = 0;
    const json = JSON.stringify(value, (_key, item) => {
      if (typeof item === 'bigint') return String(item);
      if (!isOpaqueFile(item)) return item;
      files++;
      return null;
    });
    size = Buffer.byteLength(json) + files * TOKENS_PER_FILE;
    sizes.set(value, size);
  }
  return size;
}

function isOpaqueFile(
  part: { type?: unknown; mediaType?: unknown; image?: unknown } | null,
): boolean {
  if (typeof part?.type !== 'string' || !/file|image/.test(part.type)) return false;
  if (part.image !== undefined) return true;
  return typeof part.mediaType === 'string' && !part.mediaType.startsWith('text');
}
