import {
  callModel,
  type ModelReply,
  type ModelV4,
  originMark,
  type Target,
  type WireRequest,
} from '@retinue/models';
import { abortable, TimeoutError, validate, withTimeout } from '@retinue/runtime';
import type { Conversation } from './conversation.ts';
import { callOnInput } from './input-callbacks.ts';
import { ReplyEvents } from './reply-events.ts';
import { sdkTelemetry } from './spans.ts';
import { type Turn, toolsOf } from './turn.ts';

/** A request that is ready for its model. */
interface Outgoing {
  model: ModelV4;
  target: Target;
  wire: WireRequest;
  wantsJson: boolean;
  /** The limit that a cap puts on the reply. */
  maxOutputTokens: number | undefined;
  listener: ReplyEvents;
}

/** Calls a model with an agent's timeouts, headers and tools. */
export function sendRequest(
  { callIds }: Conversation,
  turn: Turn,
  { model, target, wire, wantsJson, maxOutputTokens, listener }: Outgoing,
): Promise<ModelReply> {
  const { scope, agent } = turn;
  const { tools } = toolsOf(turn);
  const { stepMs, firstChunkMs, chunkMs } = agent.timeouts;
  const limit = { timeoutMs: stepMs, what: `The model "${model.modelId}"` };

  return withTimeout(scope, limit, ({ signal, streams }) => {
    const calling = callModel(model, wire, {
      abortSignal: signal,
      streams,
      listener,
      limits: { firstChunkMs, chunkMs, timeoutError },
      headers: agent.config.headers,
      maxOutputTokens,
      telemetry: sdkTelemetry(agent),
      target,
      wantsJson,
      async accepts(name, input) {
        const schema = tools.get(name)?.tool.inputSchema;
        return !schema || !(await validate(schema, structuredClone(input))).issues;
      },
      callIds,
      mayDefer: (name) => Boolean(tools.get(name)?.tool.supportsDeferredResults),
    });
    return abortable(calling, signal);
  });
}

/** The listener that turns the reply to a request into a turn's events. */
export function replyEventsFor(
  { callIds }: Conversation,
  turn: Turn,
  target: Target,
  { settings, tools }: WireRequest,
): ReplyEvents {
  return new ReplyEvents(turn.scope, {
    holdsText: turn.holdsText,
    toolOf: (name) => toolsOf(turn).tools.get(name)?.tool,
    callIds,
    sent: () => [
      { headers: turn.agent.config.headers },
      settings,
      tools.filter(({ type }) => type === 'provider'),
    ],
    origin: originMark(target),
    onInput: (name, id, delta) => callOnInput(turn, name, id, delta),
  });
}

function timeoutError(timeoutMs: number): Error {
  return new TimeoutError({ what: "The model's stream", timeoutMs });
}
