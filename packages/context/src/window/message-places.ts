import type { ModelMessage } from 'ai';

/**
 * Where loaded messages lie in their chat. A window over the tail of a chat needs this to cut at
 * the same message as a window over all of it; it is kept beside the messages so that they stay
 * plain AI SDK messages.
 */
const positions = /* @__PURE__ */ new WeakMap<ModelMessage, number>();
const afterGap = /* @__PURE__ */ new WeakSet<ModelMessage>();

/** Notes that `messages` start at `position`, and whether earlier ones were left out for size. */
export function placeMessages(
  messages: readonly ModelMessage[],
  position: number,
  isTrimmed: boolean,
): void {
  for (const [index, message] of messages.entries()) {
    positions.set(message, position + index);
    if (isTrimmed) afterGap.add(message);
  }
}

/** The position of each message in its chat. One that was not loaded follows the one before it. */
export function positionsOf(messages: readonly ModelMessage[]): number[] {
  let position = -1;

  return messages.map((message) => {
    position = Math.max(position + 1, positions.get(message) ?? 0);
    return position;
  });
}

/** Whether these messages are what is left of a chat that has outgrown its window. */
export function wasTrimmed(messages: readonly ModelMessage[]): boolean {
  return messages.some((message) => afterGap.has(message));
}
