import type { ModelMessage } from 'ai';
import { assistantParts, goOn, isLocalCall, mapParts, type Part } from '../messages/parts.ts';
import type { Profile } from '../profiles/profile.ts';

/** Makes the order of some messages one that a provider takes. `mayEndOnReply` allows a prefill. */
export function fitOrder(
  messages: ModelMessage[],
  order: Profile['order'],
  mayEndOnReply: boolean,
): ModelMessage[] {
  const ordered = order ? followRules(messages, order) : messages;
  return !mayEndOnReply && ordered.at(-1)?.role === 'assistant' ? [...ordered, goOn()] : ordered;
}

function followRules(
  messages: readonly ModelMessage[],
  { startsWithUser, repliesToResults, joinsReplies, callsAlone }: NonNullable<Profile['order']>,
): ModelMessage[] {
  const ordered: ModelMessage[] = [];
  if (startsWithUser && messages[0]?.role !== 'user') {
    ordered.push({ role: 'user', content: '(The conversation begins.)' });
  }

  for (const message of callsAlone ? messages.flatMap(withCallsApart) : messages) {
    const last = ordered.at(-1);

    if (joinsReplies && message.role === 'assistant' && last?.role === 'assistant') {
      const content = [...assistantParts(last), ...assistantParts(message)];
      ordered[ordered.length - 1] = { ...message, content };
      continue;
    }
    if (repliesToResults && message.role === 'user' && last?.role === 'tool') {
      ordered.push({ role: 'assistant', content: '(I have the results.)' });
    }
    if (callsAlone && last?.role === 'assistant' && assistantParts(message).some(isLocalCall)) {
      ordered.push(goOn());
    }
    ordered.push(message);
  }
  return ordered;
}

/** A reply as what it says, and then what it calls. */
function withCallsApart(message: ModelMessage): ModelMessage[] {
  const parts = assistantParts(message);
  const calls = parts.filter(isLocalCall);
  const said = parts.filter((part) => !isLocalCall(part));
  if (message.role !== 'assistant' || calls.length === 0) return [message];

  // A model's own reasoning stays with the calls that it led to.
  if (!said.some(({ type }) => type === 'text')) return [message];
  return [
    { role: 'assistant', content: said },
    { ...message, content: calls },
  ];
}

/** Gives each local tool call, and its result, an id that a provider takes. */
export function fitCallIds(
  messages: readonly ModelMessage[],
  callId: (id: string) => string,
): ModelMessage[] {
  const fit = (part: Part): Part => {
    if (part.type !== 'tool-call' && part.type !== 'tool-result') return part;
    const toolCallId = callId(part.toolCallId);
    return toolCallId === part.toolCallId ? part : { ...part, toolCallId };
  };
  const fitCall = (part: Part): Part =>
    part.type === 'tool-call' && !part.providerExecuted ? fit(part) : part;

  return messages.map((message) => mapParts(message, message.role === 'tool' ? fit : fitCall));
}
