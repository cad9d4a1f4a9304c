import { isObject } from '@retinue/store/internal';
import type { ModelMessage } from 'ai';
import { partsOf } from '../messages/parts.ts';
import { applyCuts, type Cuts, keyOf } from '../messages/pieces.ts';

/**
 * Identifies a message by its content. `index` is its earlier position, which distinguishes equal
 * messages.
 */
export interface Bookmark {
  index: number;
  key: string;
}

/** Changes to the history that one model is sent, because it refused an earlier request. */
export interface Adjustments {
  cuts?: Cuts;
  /** The messages before this one are left out. */
  keptFrom?: Bookmark;
  /** Replies up to this one are sent without reasoning and metadata, like another provider's. */
  plainUpTo?: Bookmark;
  filesAsText?: boolean;
  noCacheMarks?: boolean;
  /**
   * The most tokens that a request should have. It is for a caller that shortens its own history.
   */
  window?: number;
}

const LEFT_OUT = '[Some messages of this conversation are left out here: it is too long.]';

/** Two sets of adjustments together. Of two cuts to one piece, the shorter wins. */
export function combine(first: Adjustments, second: Adjustments): Adjustments {
  if (!first.cuts || !second.cuts) return { ...first, ...second };

  const cuts = { ...first.cuts };
  for (const [key, kept] of Object.entries(second.cuts)) {
    cuts[key] = Math.min(kept, cuts[key] ?? kept);
  }
  return { ...first, ...second, cuts };
}

/** Some adjustments without the cuts that `isOver` picks. */
export function withoutCuts(
  { cuts = {}, ...rest }: Adjustments,
  isOver: (key: string, kept: number) => boolean,
): Adjustments {
  const left = Object.entries(cuts).filter(([key, kept]) => !isOver(key, kept));
  return left.length > 0 ? { ...rest, cuts: Object.fromEntries(left) } : rest;
}

/** Adjustments from a chat's metadata, which an application can write to. */
export function readAdjustments(stored: unknown): Adjustments {
  if (!isObject(stored)) return {};
  const { cuts, keptFrom, plainUpTo, filesAsText, noCacheMarks, window } = stored;
  const isCut = (entry: [string, unknown]): entry is [string, number] =>
    typeof entry[1] === 'number' && entry[1] >= 0;

  return {
    ...(isObject(cuts) && { cuts: Object.fromEntries(Object.entries(cuts).filter(isCut)) }),
    ...(isBookmark(keptFrom) && { keptFrom }),
    ...(isBookmark(plainUpTo) && { plainUpTo }),
    ...(filesAsText === true && { filesAsText }),
    ...(noCacheMarks === true && { noCacheMarks }),
    ...(typeof window === 'number' && window >= 1 && { window }),
  };
}

function isBookmark(value: unknown): value is Bookmark {
  return isObject(value) && typeof value.index === 'number' && typeof value.key === 'string';
}

/** The bookmark of the message at an index. */
export function bookmarkOf(messages: readonly ModelMessage[], index: number): Bookmark | undefined {
  const message = messages[index];
  return message && { index, key: keyOf(message) };
}

/** Where a bookmark's message is now, or -1. A window or a summary can only have moved it forward. */
export function findBookmark(messages: readonly ModelMessage[], bookmark?: Bookmark): number {
  if (!bookmark) return -1;
  return messages.findLastIndex(
    (it, index) => index <= bookmark.index && keyOf(it) === bookmark.key,
  );
}

/** Cuts the pieces that are to be cut, in every message but the user's latest, at `input`. */
export function withCuts(
  messages: readonly ModelMessage[],
  cuts: Cuts,
  input: number,
): readonly ModelMessage[] {
  const isAnswered = input < messages.length - 1;
  return messages.map((message, index) => {
    if (index !== input) return applyCuts(message, cuts);
    if (!isAnswered || typeof message.content === 'string') return message;

    // Its files can expire while the turn goes on. Its words are the task, and always stay.
    const cut = partsOf(applyCuts(message, cuts));
    const content = message.content.map((part, at) => (part.type === 'text' ? part : cut[at]));
    return { ...message, content } as ModelMessage;
  });
}

/** The messages from `start` on, after a summary if there is one, and the task of their first turn. */
export function keepFrom(
  messages: readonly ModelMessage[],
  start: number,
): readonly ModelMessage[] {
  if (start <= 0) return messages;

  const task = messages.findLastIndex(({ role }, index) => role === 'user' && index <= start);
  const note = { type: 'text', text: LEFT_OUT } as const;
  const parts = messages[task] ? partsOf(messages[task]) : [];
  const content = task === start ? [note, ...parts] : [...parts, note];

  return [
    ...messages.slice(0, task > 0 && messages[0]?.summary ? 1 : 0),
    { role: 'user', content } as ModelMessage,
    ...messages.slice(task === start ? start + 1 : start),
  ];
}
