import { type Frame, keyOf, type Scope } from '@retinue/runtime';
import type { ToolCallOptions } from '../definition/with-rules.ts';
import type { Turn } from './turn.ts';

/** What a tool's functions are given beside the input. */
export function callOptions(
  { journal, path, signal }: Scope,
  frame: Frame,
  turn: Turn,
  toolCallId: string,
  context: unknown,
): ToolCallOptions {
  return {
    toolCallId,
    messages: turn.messages,
    abortSignal: signal,
    context,
    experimental_context: context,
    idempotencyKey: keyOf(journal.runId, path),
    scope: frame.runScope,
  };
}
