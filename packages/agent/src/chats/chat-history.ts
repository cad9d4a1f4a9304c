import type { ContextFragment } from '@retinue/context';
import {
  type HistoryPin,
  loadHistory,
  loadPinnedHistory,
  placeMessages,
} from '@retinue/context/internal';
import {
  type Blob,
  type Entry,
  fileEntries,
  isKind,
  Journal,
  type Kind,
  type RunStart,
  rootOf,
  type Scope,
  SHARED,
  type StoredRun,
  storable,
} from '@retinue/runtime';
import type { ContextStore } from '@retinue/store';
import type { ModelMessage } from 'ai';
import type { Definition } from '../definition/definition.ts';
import type { AdjustmentsByModel, History } from '../history/turns.ts';
import { adjustmentsIn } from './chat-adjustments.ts';
import { CLEARED_KEY, readSummarised } from './chat-compaction.ts';
import { filesKeyAt, readFiles } from './chat-files.ts';

/** Identifies the state of a chat that a run saw. `fragments` is the path of a `shared` entry. */
type ChatPin = HistoryPin & { fragments?: string };

/** A chat as a fork or a recording holds it. `place` is where its last messages lay in the chat. */
interface CopiedChat extends Pick<History, 'messages' | 'fragments'> {
  /** The messages that its summary replaces, if the run has `read_result`. */
  summarised?: ModelMessage[];
  place?: { position: number; count: number; trimmed: boolean };
}

/** The run's turn in its chat began: with which agent, and after which messages. */
export const OPENING: Kind<{
  agent: string;
  headId: string | null;
  pin: ChatPin;
  adjustments?: AdjustmentsByModel;
  cleared?: string;
  /** The key under which the chat keeps the list of its files. */
  files?: string;
}> = 'opening';

/**
 * The root's entry. In a fork or a recording, which has no link to the chat, it holds a copy of the
 * chat.
 */
export const ROOT: Kind<RunStart & { history?: CopiedChat }> = 'run';

/** How far back a chat is searched for the agent that spoke last. */
const STICKY_MESSAGES = 50;

interface Chat {
  store: ContextStore;
  chatId: string;
}

/**
 * What the root's conversation starts from: its chat, if it has one. `startWith` is called with the
 * agent whose turn it is, and with whether that has only now been decided.
 */
export async function openChat(
  { tree, journal, path }: Scope,
  first: Definition,
  startWith: (agent: Definition, isNew: boolean) => Promise<void>,
): Promise<History> {
  const { store, chatId } = tree.identity;
  const start = journal.find(ROOT, path);
  const opening = journal.find(OPENING, path);

  if (opening) {
    const agent = first.team.find(({ name }) => name === opening.agent);
    if (!agent)
      throw journal.mismatch(path, `it opens with "${opening.agent}", who is not in the team`);
    await startWith(agent, false);
  }

  const { adjustments: known, cleared: knownCleared } = opening ?? {};
  if (start?.history)
    return { ...loadCopy(start.history), adjustments: known, cleared: knownCleared };
  if (!store || chatId === undefined) return { messages: [], fragments: [] };

  const chat = { store, chatId };
  const withChat = async (
    history: History,
    { summaryId }: HistoryPin,
    files: string | undefined,
  ): Promise<History> => {
    if (files !== undefined) tree.files.inherit(await readFiles(chat, files));
    return summaryId === null
      ? history
      : { ...history, readSummarised: () => readSummarised(store, chatId, summaryId) };
  };
  if (opening) {
    const pinned = await pinnedChat(chat, journal, opening.pin);
    return await withChat(
      { ...pinned, adjustments: known, cleared: knownCleared },
      opening.pin,
      opening.files,
    );
  }

  const headId = start?.branchFrom === undefined ? tree.chatHeadId : start.branchFrom;
  const speaker = start?.stickyHandoffs
    ? await lastSpeaker({ store, chatId }, headId, first)
    : undefined;
  if (speaker) await startWith(speaker, true);

  const { pin, metadata, ...history } = await loadHistory(store, {
    chatId,
    headId,
    maxTokens: widestWindow(first),
    cutsOversized: true,
  });
  const adjustments = adjustmentsIn(metadata);
  const cleared = typeof metadata?.[CLEARED_KEY] === 'string' ? metadata[CLEARED_KEY] : undefined;
  const files = await filesKeyAt(chat, headId, metadata);
  // Unlike a chat's messages, its fragments can change after the run.
  const fragments = history.fragments.length > 0 && { fragments: journal.share(history.fragments) };
  await journal.write(OPENING, path, {
    agent: (speaker ?? first).name,
    headId,
    pin: { ...pin, ...fragments },
    ...(adjustments && { adjustments }),
    ...(cleared && { cleared }),
    ...(files && { files }),
  });
  return await withChat({ ...history, adjustments, cleared }, pin, files);
}

async function lastSpeaker(
  { store, chatId }: Chat,
  headId: string | null,
  first: Definition,
): Promise<Definition | undefined> {
  if (headId === null) return undefined;
  const recent = await store.readMessages(chatId, { headId, limit: STICKY_MESSAGES });
  const speaker = recent.findLast(({ metadata }) => metadata?.agent !== undefined)?.metadata?.agent;
  return first.team.find(({ name }) => name === speaker);
}

/** The most history that any agent of the team could be shown, or must be able to summarise. */
function widestWindow(first: Definition): number | undefined {
  const widest = Math.max(
    ...first.team.map(
      ({ config }) => (config.compaction ? undefined : config.maxContextTokens) ?? Infinity,
    ),
  );
  return Number.isFinite(widest) ? widest : undefined;
}

/** A chat as a run saw it, whatever it has become since. */
async function pinnedChat(
  { store, chatId }: Chat,
  journal: Journal,
  pin: ChatPin,
): Promise<History> {
  const { messages } = await loadPinnedHistory(store, chatId, pin);
  // `openChat` put them under that path.
  const fragments = journal.find(SHARED, pin.fragments ?? '') as ContextFragment[] | undefined;
  return { messages, fragments: fragments ?? [] };
}

/**
 * Turns a copied chat into a history. It restores each message's position in the chat, because the
 * token window cuts by position.
 */
function loadCopy({ messages, fragments, place, summarised }: CopiedChat): History {
  if (place) placeMessages(messages.slice(-place.count), place.position, place.trimmed);
  return { messages, fragments, ...(summarised && { readSummarised: async () => summarised }) };
}

/** What a stored run's chat held when its turn began. */
export async function historyOf(
  store: ContextStore,
  { record, entries }: StoredRun,
): Promise<CopiedChat | undefined> {
  const { id: runId, chatId } = record;
  const journal = new Journal(runId, entries);
  const { path } = rootOf(journal);
  const { history: copy } = journal.find(ROOT, path) ?? {};
  const { pin } = journal.find(OPENING, path) ?? {};
  if (copy || !pin || chatId === undefined) return copy;

  const { headId, count, trimmed } = pin;
  const history = await pinnedChat({ store, chatId }, journal, pin);
  const head = headId === null ? undefined : await store.getMessage(chatId, headId);
  if (!head || count === 0) return history;
  return { ...history, place: { position: head.position + 1 - count, count, trimmed } };
}

/** The files that a stored run got from its chat. A fork or a recording has them among its entries. */
export async function chatFilesOf(
  store: ContextStore,
  { record, entries }: StoredRun,
): Promise<Map<string, Blob>> {
  const { chatId } = record;
  const key = entries.find((it) => isKind(OPENING, it))?.data.files;
  return key === undefined || chatId === undefined
    ? new Map()
    : await readFiles({ store, chatId }, key);
}

/**
 * Returns a run's entries with its chat's history and files copied in, so that they do not depend
 * on the store.
 */
export async function detach(store: ContextStore, run: StoredRun): Promise<Entry[]> {
  const { record, entries } = run;
  const history = await historyOf(store, run);
  if (!history) return entries;

  const { id: runId, chatId } = record;
  const root = rootOf({ runId, entries });
  const files = await chatFilesOf(store, run);

  const summaryId = entries.find((it) => isKind(OPENING, it))?.data.pin.summaryId;
  const readsBack = entries.some(
    ({ kind, data }) =>
      kind === SHARED && Array.isArray(data) && data.some((it) => it?.name === 'read_result'),
  );
  const summarised = summaryId &&
    chatId !== undefined &&
    readsBack && { summarised: await readSummarised(store, chatId, summaryId) };

  const start = {
    ...root,
    data: { ...root.data, history: storable({ ...history, ...summarised }) },
  };
  return [start, ...(files.size > 0 ? fileEntries(root.path, files) : []), ...entries.slice(1)];
}
