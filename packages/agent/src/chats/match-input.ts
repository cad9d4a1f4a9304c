import { type ChatTurn, callIdsOf, commonEndings, replyText } from './chat-turns.ts';

/** An input that may repeat its chat. */
export interface Sent {
  turns: readonly ChatTurn[];
  /** The ids of its UI messages, and that of the last if it is a user's and is unique. */
  ids: ReadonlySet<unknown>;
  messageId: string | undefined;
  /** Whether it comes from a chat client. A program may begin each input with the same examples. */
  isFromClient: boolean;
  /** Whether the client was shown other text than the chat stores. */
  isTransformed: boolean;
}

export interface Match {
  /** The place of the first message that may be new. */
  start: number;
  /** The chat's turn that the new messages replace, with all after it. */
  replaced?: ChatTurn | undefined;
  /** Whether older messages of the chat could not change the match. */
  isCertain?: boolean;
  /** Why an input that repeats some of the chat is taken as new all the same. */
  doubt?: string;
}

/** The input's last answered turn that the chat holds, by its place in each. */
interface Anchor {
  inInput: number;
  inChat: number;
  /** How many turns up to it have the same user's message in both. */
  length: number;
}

/** How well two replies agree, from worst to best. */
const AGREE = { no: 0, inPart: 1, byId: 2, wholly: 3 } as const;

/**
 * Finds where an input stops repeating its chat. The last user's message is always new. Turns are
 * matched by the user's messages, since a client's copy of a reply differs from the stored one.
 */
export function matchInput(given: Sent, chat: readonly ChatTurn[]): Match {
  const sent = { ...given, turns: withStoredKeys(given.turns, chat) };
  const { turns, messageId } = sent;
  const last = turns.at(-1) as ChatTurn;

  const resent = messageId && chat.findLast(({ first }) => hasId(first, messageId));
  if (resent) return { start: last.start, replaced: resent, isCertain: true };

  const anchor = findAnchor(sent, chat);
  if (typeof anchor === 'string') return { start: 0, doubt: anchor };

  let { inInput, inChat } = anchor ?? { inInput: -1, inChat: lastAnswered(sent, chat) };
  const added = anchor && addedAfter(turns[inInput] as ChatTurn, chat[inChat] as ChatTurn);

  // Turns that failed or were stopped before the client had a reply.
  for (let at = inInput + 1; !added && at < turns.length - 1; at++) {
    if (turns[at]?.replies.length) break;
    if (turns[at]?.key === chat[inChat + 1]?.key) [inInput, inChat] = [at, inChat + 1];
  }

  const next = chat[inChat + 1];
  if ([next, chat.at(-1)].some((held) => held && isRepeat(last, held)))
    return { start: 0, doubt: 'it does not end with a new message' };
  if (inInput === -1) return { start: 0 };

  // A program's input is a repeat only if the chat ends with it. Otherwise it may be an example.
  if (!sent.isFromClient && next) return { start: 0 };

  return {
    start: added ?? (turns[inInput + 1] as ChatTurn).start,
    replaced: replacedTurn(sent, chat[inChat] as ChatTurn, chat.slice(inChat + 1)),
    isCertain: !next && anchor?.length === (anchor?.inInput ?? 0) + 1,
  };
}

/** A route may have changed a message before it was stored, for example by adding documents to it. */
function withStoredKeys(turns: readonly ChatTurn[], chat: readonly ChatTurn[]): ChatTurn[] {
  const keys = new Map(chat.map(({ first, key }) => [first.metadata?.messageId, key]));
  return turns.map((turn) => {
    const key = turn.first.id === undefined ? undefined : keys.get(turn.first.id);
    return key === undefined ? turn : { ...turn, key };
  });
}

/** Whether a message has this id from a client, or in the store. */
function hasId({ id, metadata }: ChatTurn['first'], messageId: string): boolean {
  return id === messageId || metadata?.messageId === messageId;
}

/** Finds the input's `Anchor`. If the input repeats the chat in an unclear way, returns the reason. */
function findAnchor(sent: Sent, chat: readonly ChatTurn[]): Anchor | string | undefined {
  const earlier = sent.turns.slice(0, -1);
  const keys = chat.map(({ key }) => key);
  const known = new Set(keys).add('');
  const inInput = earlier.findLastIndex(({ key, replies }) => replies.length > 0 && known.has(key));
  const turn = earlier[inInput];
  if (!turn) return undefined;

  const repeated = earlier.slice(0, inInput + 1);
  const lengths = commonEndings(
    repeated.map(({ key }) => key),
    keys,
  );
  const agreementWith = comparer(sent, turn);
  let best: (Anchor & { agreement: number }) | undefined;

  for (const [inChat, held] of chat.entries()) {
    if (turn.key && held.key !== turn.key) continue;
    const agreement = agreementWith(held);
    if (agreement === AGREE.no) continue;

    // Of equal matches the latest wins, because it replaces the least.
    const length = turn.key ? (lengths[inChat] ?? 0) : 1;
    if (!best || (length - best.length || agreement - best.agreement) >= 0)
      best = { inInput, inChat, length, agreement };
  }

  if (!best) {
    const isPlain = lengths.at(-1) || lengths.some((it) => it > 1) || sharesTurn(earlier, chat);
    return isPlain ? 'it has another reply than the chat has' : undefined;
  }
  if (repeated.some(({ key, replies }) => replies.length > 0 && !known.has(key)))
    return 'it also has earlier messages that the chat does not have';
  return best;
}

/** Gives a function that compares a client's replies with those of a stored turn. */
function comparer({ ids, isTransformed }: Sent, turn: ChatTurn): (held: ChatTurn) => number {
  const text = replyText(turn.replies);
  const calls = new Set(callIdsOf(turn.replies));

  return ({ replies }) => {
    const stored = replyText(replies);
    const sharesCall = callIdsOf(replies).some((id) => calls.has(id));
    // A reply's UI message has the id of its run.
    const isNamed = replies.some(({ metadata }) => ids.has(metadata?.runId));
    if (text === stored && (text || sharesCall)) return AGREE.wholly + Number(sharesCall);
    if (sharesCall || (isNamed && turn.key)) return AGREE.byId;

    // With no user's message to go by, only the whole text or its end is enough.
    if (!turn.key) return text && stored.endsWith(text) && replies[1] ? AGREE.inPart : AGREE.no;
    // One of the two was cut short.
    const isCut = text.startsWith(stored) || stored.startsWith(text);
    return isCut || isTransformed ? AGREE.inPart : AGREE.no;
  };
}

function sharesTurn(turns: readonly ChatTurn[], chat: readonly ChatTurn[]): boolean {
  const whole = ({ key, replies }: ChatTurn): string => key + replyText(replies);
  const held = new Set(chat.map(whole));
  return turns.some((turn) => turn.key && turn.replies.length > 0 && held.has(whole(turn)));
}

/** For an input that repeats no reply: the chat's turn after which its messages may be stored. */
function lastAnswered({ turns, ids, isFromClient }: Sent, chat: readonly ChatTurn[]): number {
  const isAnswered = ({ first, replies }: ChatTurn): boolean => {
    // The client may have none of a reply that was stopped, or whose connection broke.
    const isLost = ids.has(first.metadata?.messageId) || /:cut\w+$/.test(replies.at(-1)?.id ?? '');
    return replies.length > 0 && !isLost;
  };
  const answered = chat.findLastIndex(isAnswered);
  const earlier = turns.slice(0, -1);
  const liesAt = (from: number): boolean =>
    earlier.every(({ key }, at) => {
      const held = chat[from + at];
      return held?.key === key && !isAnswered(held);
    });
  if (!isFromClient || liesAt(answered + 1)) return answered;

  // The client regenerates or edits a message that follows only failed turns.
  const beforeLast = chat.length - turns.length;
  if (chat.at(-1)?.key === turns.at(-1)?.key && liesAt(beforeLast)) return beforeLast - 1;
  return liesAt(0) && isOtherRun(chat[earlier.length - 1], chat[earlier.length]) ? -1 : answered;
}

/** Whether two turns came from different inputs, so that the first is no prefix for the second. */
function isOtherRun(turn: ChatTurn | undefined, next: ChatTurn | undefined): boolean {
  return turn?.first.metadata?.runId !== next?.first.metadata?.runId;
}

/** The place of the messages that an app has put after a stored answer, if there are any. */
function addedAfter({ key, start, replies }: ChatTurn, held: ChatTurn): number | undefined {
  const answer = held.replies.slice(-1);
  const text = replyText(answer);
  const at = replies.findLastIndex((it) => replyText([it]) === text);
  const isFollowed = text && at !== -1 && replies[at + 1]?.message.role === 'assistant';
  return isFollowed ? start + at + (key ? 2 : 1) : undefined;
}

/** Whether an input ends with a reply that the chat has. */
function isRepeat({ key, replies }: ChatTurn, held: ChatTurn): boolean {
  if (key !== held.key || replies.length === 0) return false;

  const calls = new Set(callIdsOf(held.replies));
  const text = replyText(replies);
  return (
    callIdsOf(replies).some((id) => calls.has(id)) || (!!text && text === replyText(held.replies))
  );
}

/**
 * The turn that the input regenerates or edits, among those after the last one that it repeats. A
 * branch hides all later turns, so a turn that the page may never have seen is not replaced.
 */
function replacedTurn(
  sent: Sent,
  repeated: ChatTurn,
  later: readonly ChatTurn[],
): ChatTurn | undefined {
  const { key } = sent.turns.at(-1) as ChatTurn;

  // An edit keeps its id, by which it has been looked for. That leaves a turn stored with none.
  if (sent.ids.size > 0) {
    const [next] = later;
    return next?.key === key && next.first.metadata?.messageId === undefined ? next : undefined;
  }

  const next = later.find(({ first }) => first.metadata?.fromClient);
  // A page may start with a greeting, and nothing else of the chat.
  return next?.key === key || repeated.key !== '' ? next : undefined;
}
