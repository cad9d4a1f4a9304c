import { type EntryData, segment } from '@retinue/agent/internal';
import type { ToolCallPart } from 'ai';

/** The calls in a reply that the agent runs itself, by their paths. */
export function toolCallsOf(path: string, reply: EntryData['model']): Map<string, ToolCallPart> {
  const content = reply.message?.content ?? [];
  const calls = (typeof content === 'string' ? [] : content).filter(
    (part): part is ToolCallPart => part.type === 'tool-call' && !part.providerExecuted,
  );
  return new Map(calls.map((call, index) => [`${path}/${index}:${segment(call.toolName)}`, call]));
}
