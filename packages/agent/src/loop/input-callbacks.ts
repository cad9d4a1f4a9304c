import { below, segment, within } from '@retinue/runtime';
import { callOptions } from './call-options.ts';
import { checkContext } from './check-call.ts';
import { type Turn, toolsOf } from './turn.ts';

/**
 * Calls a tool's `onInputStart`, or its `onInputDelta` if there is a `delta`, while the model
 * writes the input. An error from a callback does not fail the model call. It is kept, and fails
 * the tool call later.
 */
export function callOnInput(
  turn: Turn,
  toolName: string,
  toolCallId: string,
  delta: string | undefined,
): Promise<void> | undefined {
  const boxed = toolsOf(turn).tools.get(toolName);
  if (!boxed?.tool.onInputStart && !boxed?.tool.onInputDelta) return undefined;

  turn.streamedInputs ??= new Map();
  if (delta === undefined) turn.streamedInputs.set(toolCallId, {});
  const streamed = turn.streamedInputs.get(toolCallId);
  if (!streamed || 'error' in streamed) return undefined;

  const { tool } = boxed;
  const scope = below(turn.scope, `input:${segment(toolCallId)}`);
  const work = async (): Promise<void> => {
    const context = await checkContext(turn, boxed);
    await within(scope, (frame) => {
      const options = callOptions(frame.scope, frame, turn, toolCallId, context);
      if (delta === undefined) return tool.onInputStart?.(options);
      return tool.onInputDelta?.({ ...options, inputTextDelta: delta });
    });
  };
  return work().catch((error) => {
    streamed.error = error;
  });
}
