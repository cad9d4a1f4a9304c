import { fileUrl, partsOf, textOf } from '@retinue/models';
import { fingerprint } from '@retinue/runtime';
import type { NewMessage } from '@retinue/store';
import type { ModelMessage } from 'ai';

/** A message of an input, which has no id, or of a chat. */
export type Said = Partial<NewMessage> & { message: ModelMessage; parentId?: string | null };

/** A user's message, with all that follows it up to the next. */
export interface ChatTurn {
  /** Equal for users' messages that say the same. It is empty for replies that come before any. */
  key: string;
  /** The place of `first` among the messages. */
  start: number;
  first: Said;
  replies: Said[];
}

export function turnsOf(messages: readonly Said[]): ChatTurn[] {
  const turns: ChatTurn[] = [];

  for (const [start, said] of messages.entries()) {
    const { role } = said.message;
    if (role === 'user') turns.push({ key: keyOf(said.message), start, first: said, replies: [] });
    else if (role === 'system') continue;
    else if (turns.length === 0) turns.push({ key: '', start, first: said, replies: [said] });
    else turns.at(-1)?.replies.push(said);
  }
  return turns;
}

/** The same message has other shapes in a client, in the SDK's conversion and in a store. */
function keyOf(message: ModelMessage): string {
  const files = partsOf(message).flatMap((part) => {
    if (part.type !== 'file' && part.type !== 'image') return [];
    const data = part.type === 'file' ? part.data : part.image;
    return [fileUrl(data, '')?.replace(/^data:[^,]*,/, '') ?? data];
  });
  return fingerprint([textOf(message), files]);
}

/** What a turn's replies say. A client has them without some of their spaces. */
export function replyText(replies: readonly Said[]): string {
  return replies.map(({ message }) => textOf(message).replace(/\s+/g, '')).join('');
}

export function callIdsOf(replies: readonly Said[]): string[] {
  return replies.flatMap(({ message }) =>
    partsOf(message).flatMap((part) => (part.type === 'tool-call' ? part.toolCallId : [])),
  );
}

/**
 * For each place in `text`, how many keys up to it are the same as the last keys of `pattern`. This
 * is the Z algorithm on the reversed lists, so it takes linear time even if all keys are equal.
 */
export function commonEndings(pattern: readonly string[], text: readonly string[]): number[] {
  const keys = [...text, null, ...pattern].reverse();
  const lengths = [0];

  for (let at = 1, from = 0, to = 0; at < keys.length; at++) {
    let length = at < to ? Math.min(to - at, lengths[at - from] ?? 0) : 0;
    while (at + length < keys.length && keys[length] === keys[at + length]) length++;
    if (at + length > to) [from, to] = [at, at + length];
    lengths.push(length);
  }
  return lengths.slice(pattern.length + 1).reverse();
}
