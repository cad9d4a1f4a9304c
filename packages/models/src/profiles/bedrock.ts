import type { ModelMessage } from 'ai';
import { exchangesAsText, textOfResult } from '../messages/as-text.ts';
import { fileOf, isCommonImage, isPdf } from '../messages/files.ts';
import type { WireRequest } from '../messages/model-request.ts';
import { mapResults, partsOf } from '../messages/parts.ts';
import { claude, isClaude } from './claude.ts';
import { idsLike, type Profile, type Wording } from './profile.ts';

const DOCUMENT =
  /^text\/(csv|html|plain|markdown)$|msword$|ms-excel$|wordprocessingml\.document$|spreadsheetml\.sheet$/;

/** The Claude models that refuse a cache point. */
const TOO_OLD_TO_CACHE = /claude-(instant|v2|3-(haiku|sonnet|opus|5-sonnet))/;

/** Amazon Bedrock's Converse API. */
export function bedrock(modelId: string): Profile {
  const rules = isClaude(modelId) ? claude(modelId) : {};
  const isNova = /amazon\.nova/.test(modelId);
  const caches = isNova || (isClaude(modelId) && !TOO_OLD_TO_CACHE.test(modelId));

  return {
    ...rules,
    tracingName: 'aws.bedrock',
    // An id such as `us.anthropic.claude-...`, which may end an ARN. Any other stands for itself.
    family: /([a-z\d-]+)\.[a-z][^./]*(\.\d[^./]*)*$/i.exec(modelId)?.[1] ?? modelId,
    callId: idsLike(/^[\w-]{1,64}$/),
    fileKeys: [],
    order: {
      ...rules.order,
      startsWithUser: true,
      repliesToResults: /mistral|llama/.test(modelId),
      callsAlone: modelId.includes('llama'),
    },
    // Nova refuses a cache point after a tool's result.
    ...(caches && {
      cache: { mark: { bedrock: { cachePoint: { type: 'default' } } }, systemOnly: isNova },
    }),

    takesFile(file, place) {
      if (place === 'assistant' || (place === 'tool' && !isNova && !isClaude(modelId)))
        return false;
      if (file.source.type === 'text') return place === 'user' && DOCUMENT.test(file.mediaType);
      return (
        isCommonImage(file) ||
        isPdf(file) ||
        DOCUMENT.test(file.mediaType) ||
        file.mediaType.startsWith('video')
      );
    },

    fit(given, own) {
      const wire = rules.fit?.(given, own) ?? given;
      // The package deletes every call and result from a request that offers no tool.
      const told = offersTools(wire) ? wire.messages : exchangesAsText(wire.messages);
      const filled = mapResults(told, ({ output }) =>
        output.type === 'text' && !textOfResult(output).trim()
          ? { type: 'text', value: '(empty)' }
          : output,
      );
      return { ...wire, messages: filled.map(withText) };
    },
  };
}

function offersTools({ tools, toolChoice }: WireRequest): boolean {
  const isKept = (tool: WireRequest['tools'][number]): boolean =>
    tool.type === 'function' || /^anthropic\.(?!web_)/.test(tool.id);
  return toolChoice !== 'none' && tools.some(isKept);
}

/** A document is refused in a message that has no text. */
function withText(message: ModelMessage): ModelMessage {
  if (message.role !== 'user' || typeof message.content === 'string') return message;
  const files = partsOf(message).map(fileOf);
  if (files.includes(undefined) || files.every((file) => file && isCommonImage(file)))
    return message;
  return { ...message, content: [...message.content, { type: 'text', text: '(See the file.)' }] };
}

export const bedrockWording: Wording = {
  rejectedCall: /invalid sequence as part of ToolUse/i,
  tooLong: /input is too long|too many input tokens|too many total text bytes/i,
  ownRefusal: /^guardrail_intervened$/,
  cacheMark: /cachePoint|did not allow prompt caching/i,
  finishReasons: {
    model_context_window_exceeded: 'too-long',
    malformed_tool_use: 'rejected-call',
    malformed_model_output: 'rejected-call',
  },
};
