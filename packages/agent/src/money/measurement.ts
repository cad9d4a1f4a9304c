import type { LanguageModelUsage } from 'ai';
import type { ModelRequest } from '../model/model-request.ts';
import { boundMessages } from './bound-input.ts';

/** What a provider counted for a conversation's last request. */
export interface Measurement {
  model: object;
  request: ModelRequest;
  usage: LanguageModelUsage;
}

/**
 * A close bound on the input of a request that only adds messages to the last one: what the
 * provider counted then, the reasoning that it may add back, and the bytes of what is new.
 */
export function boundFrom(
  last: Measurement | undefined,
  model: object,
  request: ModelRequest,
): number | undefined {
  if (last?.model !== model || last.usage.inputTokens === undefined) return undefined;

  const { system, tools, mustAnswer, messages } = last.request;
  const isContinued =
    system === request.system &&
    tools === request.tools &&
    mustAnswer === request.mustAnswer &&
    messages.every((message, index) => message === request.messages[index]);
  if (!isContinued) return undefined;

  const reasoning = last.usage.outputTokenDetails.reasoningTokens ?? 0;
  return (
    last.usage.inputTokens + reasoning + boundMessages(request.messages.slice(messages.length))
  );
}
