import { applySelection } from '../history/selection.ts';
import type { Journal } from '../journal/journal.ts';
import type { Turn } from '../loop/conversation.ts';
import type { ModelRequest } from '../model/model-request.ts';
import type { Reply } from '../model/reply.ts';
import { boundMessages } from './bound-input.ts';

/** A conversation's last request, with its reply, which says what the provider counted. */
export interface Measurement {
  request: Pick<ModelRequest, 'system' | 'messages' | 'mustAnswer'>;
  reply: Pick<Reply, 'agent' | 'model' | 'charge'>;
  /** Absent if the request was read from a journal. */
  tools?: ModelRequest['tools'];
}

/** The measurement of a turn that an earlier process made, so that a resume reserves no more. */
export function recallMeasurement(
  journal: Journal,
  turn: Turn | undefined,
  hasSameTools: (path: string) => boolean,
): Measurement | undefined {
  const stored = turn?.reply?.request;
  if (!turn?.reply || !stored || !hasSameTools(stored.tools)) return undefined;

  const request = {
    system: String(journal.find('shared', stored.system)),
    messages: applySelection(stored.messages, turn.messages),
    mustAnswer: stored.mustAnswer ?? false,
  };
  return { request, reply: turn.reply };
}

/**
 * A close bound on the input of a request that only adds messages to the last one: what the
 * provider counted then, the reasoning that it may add back, and the bytes of what is new.
 */
export function boundFrom(
  last: Measurement | undefined,
  { agent, model }: Pick<Reply, 'agent' | 'model'>,
  request: ModelRequest,
): number | undefined {
  if (!last) return undefined;
  const { usage, atMost } = last.reply.charge;
  if (!usage.inputTokens || atMost) return undefined;

  const { system, mustAnswer, messages } = last.request;
  const isContinued =
    last.reply.agent === agent &&
    last.reply.model.provider === model.provider &&
    last.reply.model.modelId === model.modelId &&
    (last.tools ?? request.tools) === request.tools &&
    system === request.system &&
    mustAnswer === request.mustAnswer &&
    messages.every((message, index) => message === request.messages[index]);
  if (!isContinued) return undefined;

  const reasoning = usage.outputTokenDetails.reasoningTokens ?? 0;
  return usage.inputTokens + reasoning + boundMessages(request.messages.slice(messages.length));
}
