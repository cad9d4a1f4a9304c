import { type ContextStore, RunNotFoundError, type RunRecord } from '@retinue/store';
import { copyChat } from '../chats/copied-chat.ts';
import { ConfigurationError } from '../errors/configuration-error.ts';
import { JournalMismatchError } from '../errors/journal-mismatch-error.ts';
import { type Entry, type History, JOURNAL_VERSION, type RunStart } from '../journal/entries.ts';
import { Journal } from '../journal/journal.ts';
import { storable } from '../journal/storable.ts';

/** A run as a store holds it. */
export interface StoredRun {
  record: RunRecord;
  entries: Entry[];
}

/** Reads a run. To a caller who names a user, another user's run does not exist. */
export async function loadRun(
  store: ContextStore,
  runId: string,
  userId?: string,
): Promise<StoredRun> {
  const record = await findRun(store, runId, userId);
  return { record, entries: await readEntries(store, runId) };
}

/** Reads a run's record alone. */
export async function findRun(
  store: ContextStore,
  runId: string,
  userId?: string,
): Promise<RunRecord> {
  if (typeof runId !== 'string') {
    throw new ConfigurationError("A run id must be a string, such as a result's runId.");
  }

  const record = await store.getRun(runId);
  if (!record || (userId !== undefined && record.userId !== userId))
    throw new RunNotFoundError({ runId });
  return record;
}

/** A run's entries after the first `after`. */
export async function readEntries(store: ContextStore, runId: string, after = 0): Promise<Entry[]> {
  // A store gives back what was put in, and `rootOf` checks which version put it there.
  return (await store.readJournal(runId, { after })).map(({ seq, ...entry }) => entry as Entry);
}

/** The first entry of a journal, once it is known to be one that this release can read. */
export function rootOf(runId: string, entries: readonly Entry[]): { path: string; data: RunStart } {
  const [first] = entries;
  if (first?.kind === 'run' && (first.data.version ?? Infinity) <= JOURNAL_VERSION) return first;

  const difference = 'it was written by a newer release of Retinue, or by another program';
  throw new JournalMismatchError({ runId, path: 'its start', difference });
}

/** What a run's chat held when its turn began. */
export async function historyOf(
  store: ContextStore,
  { record, entries }: StoredRun,
): Promise<History | undefined> {
  const { history } = rootOf(record.id, entries).data;
  const opening = entries.find((entry) => entry.kind === 'opening');
  if (history || !opening || record.chatId === undefined) return history;

  const chat = { store, chatId: record.chatId };
  return await copyChat(chat, new Journal(record.id, entries), opening.data.pin);
}

/** A run's entries with its chat's history copied in, so that they stand apart from the store. */
export async function detach(
  store: ContextStore,
  run: StoredRun,
  more: Partial<RunStart> = {},
): Promise<Entry[]> {
  const history = await historyOf(store, run);
  const extra = { ...more, ...(history && { history: storable(history) }) };
  return run.entries.map((entry, index) =>
    index === 0 && entry.kind === 'run' ? { ...entry, data: { ...entry.data, ...extra } } : entry,
  );
}
