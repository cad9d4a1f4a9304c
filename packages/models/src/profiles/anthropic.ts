import { fieldOf, isObject } from '@retinue/store/internal';
import { isCommonImage, isPdf } from '../messages/files.ts';
import type { CallSettings } from '../messages/model-request.ts';
import { turnStart } from '../messages/parts.ts';
import { claude } from './claude.ts';
import { type Profile, type Wording, withoutLostCallers } from './profile.ts';

/** Anthropic's Messages API, also on Vertex and Bedrock. */
export function anthropic(modelId: string): Profile {
  const rules = claude(modelId);

  return {
    ...rules,
    fileKeys: ['anthropic'],
    cache: { mark: { anthropic: { cacheControl: { type: 'ephemeral' } } } },

    takesFile(file, place) {
      if (place === 'assistant') return false;
      const isText = file.source.type === 'text' || file.mediaType === 'text/plain';
      const isStored = file.source.type === 'reference';
      return isStored || (isText ? place === 'user' : isCommonImage(file) || isPdf(file));
    },

    // Hosted MCP tools are never declared, and a fetch or a search may run code of its own.
    takesBack: ({ toolName, providerOptions }, isDeclared, { tools }) =>
      isDeclared ||
      providerOptions?.anthropic?.type === 'mcp-tool-use' ||
      (toolName === 'code_execution' && tools.some(({ type }) => type === 'provider')),

    stateOf({ providerMetadata }) {
      const id = fieldOf(providerMetadata?.anthropic?.container, 'id');
      return typeof id === 'string' ? id : undefined;
    },

    fit(given, own) {
      const turn = given.messages.slice(turnStart(given.messages));
      const container = turn.map((message) => own.get(message)?.state).findLast(Boolean);
      const wire = rules.fit?.(given, own) ?? given;
      return {
        ...wire,
        messages: withoutLostCallers(wire.messages, 'toolId'),
        settings: container ? withContainer(wire.settings, container) : wire.settings,
      };
    },
  };
}

/** Code that has called a tool waits in its container for the result. */
function withContainer(settings: CallSettings, id: string): CallSettings {
  const options = settings.providerOptions?.anthropic;
  const container = { id, ...(isObject(options?.container) && options.container) };
  const providerOptions = { ...settings.providerOptions, anthropic: { ...options, container } };
  return { ...settings, providerOptions };
}

export const anthropicWording: Wording = {
  noCredit: /credit balance is too low/i,
  tooLong:
    /prompt is too long(: (?<used>\d+) tokens > (?<limit>\d+))?|exceed context limit|request_too_large/i,
  tooLongForAccount: /required for long context requests/i,
  ownRefusal: /^refusal$/,
  moderation: /blocked by content filtering/i,
  staleReply:
    /invalid .?signature.? in .?thinking|thinking.{0,60}cannot be modified|invalid .?(data|encrypted_\w+).? in|container.{0,60}(expired|not found)|mcp_tool_use|server_tool_use/i,
  cacheMark: /cache_control/,
  schema: /compiled grammar|schema is too complex/i,
  finishReasons: { pause_turn: 'unfinished', model_context_window_exceeded: 'too-long' },
  notices: ['anthropic.message_start', 'anthropic.fallback'],
};
