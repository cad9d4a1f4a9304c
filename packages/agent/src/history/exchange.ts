import type { ModelMessage } from 'ai';
import type { Reply } from '../model/reply.ts';
import type { ToolResult } from '../tools/tool-result.ts';
import { assistantParts, CANCELLED, isLocalCall, resultOf } from './parts.ts';
import { textOf } from './read-input.ts';
import { repairHistory } from './repair-history.ts';

/** The history that a conversation starts with. System messages are set apart, for the prompt. */
export function openingView(
  history: readonly ModelMessage[],
  input: readonly ModelMessage[],
): { view: ModelMessage[]; system: string[] } {
  const all = history.length > 0 ? repairHistory([...history, ...input]) : input;
  return {
    view: all.filter(({ role }) => role !== 'system'),
    system: all.filter(({ role }) => role === 'system').map((message) => textOf(message)),
  };
}

/**
 * The messages that a reply and its tools' results add to a conversation that goes on. A call with
 * no result is marked as cancelled. An answer adds nothing here, since it may yet be refused.
 */
export function exchangeOf(
  { message, isUnfinished }: Reply,
  results: readonly (ToolResult | undefined)[],
): ModelMessage[] {
  const calls = assistantParts(message).filter(isLocalCall);
  if (!message || calls.length === 0) return message && isUnfinished ? [message] : [];

  const content = calls.map((call, index) => resultOf(call, results[index]?.output ?? CANCELLED));
  return [message, { role: 'tool', content }];
}
