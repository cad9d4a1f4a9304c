import { CANCELLED } from '@retinue/models';
import { fieldOf, type ProgramOptions, readStart } from '@retinue/runtime';
import type { ContextStore } from '@retinue/store';
import type { ModelMessage, ToolContent } from 'ai';
import type { AgentInput } from '../history/read-input.ts';
import { type ChatTurn, type Said, turnsOf } from './chat-turns.ts';
import { matchInput, type Sent } from './match-input.ts';

/** The length of the SDK's random ids. A script may give every message one short id, such as "1". */
const UNIQUE_ID_CHARS = 16;

/** How many of a chat's newest runs are searched for messages that the chat does not have. */
const RECENT_RUNS = 20;

/** How many more messages than the input has are read at first. */
const MARGIN = 100;

/** What a run starts with. */
interface NewInput extends Pick<ProgramOptions, 'branchFrom'> {
  input: AgentInput;
  /** The client's id for the message. With none, `fromClient` marks one that a page could edit. */
  inputMetadata?: { messageId: string } | { fromClient: true };
}

interface Chat {
  store: ContextStore;
  chatId: string;
  userId: string | undefined;
}

/** What the caller knows of where an input comes from. */
export type Origin = Partial<Pick<Sent, 'isFromClient' | 'isTransformed'>>;

/** A run that has added nothing to its chat, or nothing yet. */
interface Unstored {
  runId: string;
  isOpen: boolean;
  messages: Said[];
  branchFrom: string | null | undefined;
  /** The ids of the tool calls whose outputs it waits for from a client. */
  awaitedCalls: unknown[];
}

const warned = new Set<string>();

/** The last input that is being matched, for each chat. */
const lines = new WeakMap<ContextStore, Map<string, Promise<unknown>>>();

/**
 * Leaves out what an input repeats of its chat, since `useChat` sends the whole history each time.
 * This happens before the run is stored, so its journal and its guardrails have only what is new.
 * An input of one message needs no read of the store.
 */
export function newInput(
  input: AgentInput,
  { store, chatId, userId }: ProgramOptions,
  prepare: (input: AgentInput) => ModelMessage[] | Promise<ModelMessage[]>,
  origin: Origin = {},
): NewInput | Promise<NewInput> {
  if (!store || chatId === undefined) return { input };

  const line = lines.get(store) ?? new Map<string, Promise<unknown>>();
  const ahead = line.get(chatId);
  const isOne = !Array.isArray(input) || input.filter(isSpoken).length < 2;
  if (isOne && !ahead) return withOrigin(input, input, origin);

  // Runs take their turns in the order in which they started, so a later one waits for this.
  const work = async (): Promise<NewInput> => {
    await ahead;
    if (isOne) return withOrigin(input, input, origin);
    return await compare({ store, chatId, userId }, input, await prepare(input), origin);
  };
  const result = work();
  const done: Promise<unknown> = result
    .catch(() => {})
    .then(() => line.get(chatId) === done && line.delete(chatId));
  lines.set(store, line.set(chatId, done));
  return result;
}

async function compare(
  chat: Chat,
  input: AgentInput,
  messages: ModelMessage[],
  origin: Origin,
): Promise<NewInput> {
  const { store, chatId, userId } = chat;
  const given: unknown[] = [...input];
  const sent: Sent = {
    turns: turnsOf(withIds(messages, given)),
    ids: new Set(given.map((it) => fieldOf(it, 'id')).filter(Boolean)),
    messageId: uniqueId(input),
    isFromClient: origin.isFromClient ?? given.some((it) => fieldOf(it, 'parts')),
    isTransformed: origin.isTransformed ?? false,
  };

  // This refuses another user's chat.
  await store.getChat(chatId, { userId });

  // Runs are read first, so that one that ends meanwhile is in the chat.
  const runs = await unstoredRuns(chat);

  const limit = messages.length + MARGIN;
  let held = await readChat(chat, runs, limit);
  let match = matchInput(sent, turnsOf(held));
  if (held.length >= limit && !match.isCertain) {
    held = await readChat(chat, runs);
    match = matchInput(sent, turnsOf(held));
  }

  const { start, replaced, doubt } = match;
  if (doubt && sent.isFromClient) warnOnce(doubt);
  const blocked = sent.isFromClient ? blockedIn(sent.turns, runs) : undefined;
  const outputs = lateOutputs(messages, runs);
  const kept = messages.filter(
    (it, at) =>
      !isSpoken(it) || (at >= start && !blocked?.has(at)) || (!replaced && outputs.has(at)),
  );
  return { ...withOrigin(kept, input, origin), branchFrom: replaced?.first.parentId };
}

function warnOnce(doubt: string): void {
  if (warned.has(doubt)) return;
  warned.add(doubt);
  process.emitWarning(
    `An input repeats messages of its chat, but ${doubt}, so all of it was added to the chat. ` +
      'With a chatId, send only the new message, such as messages.slice(-1).',
  );
}

/** Gives each user's message the id of the UI message that it came from. */
function withIds(messages: readonly ModelMessage[], given: readonly unknown[]): Said[] {
  const isUsers = (message: unknown): boolean => fieldOf(message, 'role') === 'user';
  const ids = given.filter(isUsers).map((it) => fieldOf(it, 'parts') && fieldOf(it, 'id'));
  // An empty message has been dropped if the counts differ.
  if (ids.length !== messages.filter(isUsers).length) ids.length = 0;

  let next = 0;
  return messages.map((message) => {
    const id = isUsers(message) && ids[next++];
    return typeof id === 'string' ? { id, message } : { message };
  });
}

/** The chat's runs that have not ended, or that an input guardrail blocked, oldest first. */
async function unstoredRuns({ store, chatId, userId }: Chat): Promise<Unstored[]> {
  const { items } = await store.listRuns({ chatId, userId, limit: RECENT_RUNS });
  const runs: Unstored[] = [];

  for (const { id: runId, kind, status } of items.toReversed()) {
    const isOpen = status === 'running' || status === 'paused' || status === 'queued';
    // A list of runs leaves out their outcomes.
    const hasOutcome = status === 'failed' || status === 'paused';
    const outcome = hasOutcome && (await store.getRun(runId))?.outcome;
    const isBlocked = fieldOf(fieldOf(outcome, 'error'), 'name') === 'GuardrailError';
    const start = kind === 'agent' && (isOpen || isBlocked) && (await readStart(store, runId));
    if (!start) continue;

    // An agent's input is messages.
    const input = (start.input as ModelMessage[]).filter(isSpoken);
    const messages = input.map((message) => ({
      message,
      metadata: { ...start.inputMetadata, runId },
    }));
    const awaitedCalls = [fieldOf(outcome, 'pending')]
      .flat()
      .map((it) => fieldOf(it, 'toolCallId'));
    runs.push({ runId, isOpen, messages, branchFrom: start.branchFrom, awaitedCalls });
  }
  return runs;
}

/** The end of a chat's active branch, as it will be when its open runs have added their inputs. */
async function readChat(
  { store, chatId }: Chat,
  runs: readonly Unstored[],
  limit?: number,
): Promise<Said[]> {
  let path: Said[] = await store.readMessages(chatId, { limit });

  for (const { runId, isOpen, messages, branchFrom: headId } of runs) {
    if (!isOpen || path.some(({ metadata }) => metadata?.runId === runId)) continue;
    if (headId !== undefined) path = await store.readMessages(chatId, { headId, limit });

    const parentId = path.length > 0 ? path.at(-1)?.id : null;
    path = [...path, ...messages.map((it, at) => (at === 0 ? { ...it, parentId } : it))];
  }
  return path;
}

/** The places of the messages that a guardrail blocked. A page keeps them, and sends them again. */
function blockedIn(turns: readonly ChatTurn[], runs: readonly Unstored[]): Set<number> {
  const keys = new Set(runs.map((it) => !it.isOpen && turnsOf(it.messages).at(-1)?.key));
  const blocked = turns.slice(0, -1).filter((it) => it.replies.length === 0 && keys.has(it.key));
  return new Set(blocked.map(({ start }) => start));
}

/**
 * The places of the calls that a paused run still waits for, and of their outputs, if the user went
 * on before the page sent those. The new message cancels that run, so only the input has them.
 */
function lateOutputs(messages: readonly ModelMessage[], runs: readonly Unstored[]): Set<number> {
  const awaited = new Set(runs.flatMap(({ awaitedCalls }) => awaitedCalls));
  const isLate = (part: ToolContent[number]): boolean =>
    part.type === 'tool-result' && awaited.has(part.toolCallId) && part.output !== CANCELLED;

  const at = messages.findLastIndex(({ role }) => role === 'tool');
  const results = messages[at];
  return new Set(results?.role === 'tool' && results.content.some(isLate) ? [at - 1, at] : []);
}

/** The client's id is stored with its message, as a server stores it. An edit has the same id. */
function withOrigin(input: AgentInput, given: AgentInput, { isFromClient }: Origin): NewInput {
  const messageId = uniqueId(given);
  const isOne = Array.isArray(input) && input.filter(isSpoken).length === 1;
  if (messageId !== undefined && isOne) return { input, inputMetadata: { messageId } };
  return isFromClient ? { input, inputMetadata: { fromClient: true } } : { input };
}

function uniqueId(input: AgentInput): string | undefined {
  const messages: unknown[] = Array.isArray(input) ? input : [];
  const last = messages.at(-1);
  const id = fieldOf(last, 'role') === 'user' && fieldOf(last, 'parts') && fieldOf(last, 'id');
  if (typeof id !== 'string' || id.length < UNIQUE_ID_CHARS) return undefined;
  return messages.filter((it) => fieldOf(it, 'id') === id).length === 1 ? id : undefined;
}

function isSpoken(message: unknown): boolean {
  return fieldOf(message, 'role') !== 'system';
}
