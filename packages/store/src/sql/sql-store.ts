import type {
  Branch,
  ChatAppend,
  ChatQuery,
  ChatRecord,
  ChatTarget,
  Checkpoint,
  MessageMatch,
  MessageQuery,
  NewSummary,
  StoredFragment,
  StoredMessage,
  StoredSummary,
} from '../chat-store.ts';
import { encodeAppend } from '../codec/encode-append.ts';
import { encodeEntries, encodeEvents, encodeRelease } from '../codec/encode-entries.ts';
import type { ContextStore } from '../context-store.ts';
import type { Page } from '../page.ts';
import { checkCount, checkMilliseconds } from '../rules/arguments.ts';
import { describeMemory } from '../rules/memory-rules.ts';
import { logRange } from '../rules/paging.ts';
import { copyTotals, describeRun } from '../rules/run-rules.ts';
import type {
  ChatLock,
  JournalEntry,
  NewJournalEntry,
  NewRun,
  RunLease,
  RunQuery,
  RunRecord,
  RunRelease,
  RunTotals,
  StoredEvent,
} from '../run-store.ts';
import type { NewMemory, StoredMemory } from '../user-store.ts';
import { appendMessages } from './append-messages.ts';
import { createBranch, listBranches, switchBranch } from './branches.ts';
import { readChatFiles } from './chat-files.ts';
import { type Chat, chatOrEmpty, findChat, listChats, openChat } from './chats.ts';
import { listCheckpoints, restoreCheckpoint, setCheckpoint } from './checkpoints.ts';
import { deleteUser } from './delete-user.ts';
import { deleteChat } from './deletion.ts';
import { appendEvents, readEvents } from './events.ts';
import { getMessage, searchMessages } from './find-messages.ts';
import { getRun, listRuns } from './find-runs.ts';
import { readFragments } from './fragments.ts';
import { readJournal } from './journal.ts';
import { addMemory, deleteMemory, listMemories } from './memories.ts';
import { readPath } from './message-paths.ts';
import { pruneRuns } from './prune-runs.ts';
import {
  appendJournal,
  claimRun,
  createRun,
  lockChat,
  releaseRun,
  renewRun,
} from './run-ownership.ts';
import { frequent, type Sql, type SqlDriver } from './sql-driver.ts';
import { addSummary, findSummary, getSummary } from './summaries.ts';

/** The store on any SQL database. Values are encoded at the call, before it may have to wait. */
export class SqlStore implements ContextStore {
  readonly #driver: SqlDriver;

  constructor(driver: SqlDriver) {
    this.#driver = driver;
  }

  async getChat(chatId: string, options?: { userId?: string }): Promise<ChatRecord | undefined> {
    const chat = await this.#driver.statement(() =>
      frequent(findChat({ chatId, userId: options?.userId })),
    );
    return chat?.record;
  }

  async appendMessages(append: ChatAppend): Promise<ChatRecord> {
    const encoded = encodeAppend(append);
    return this.#driver.write((now) => frequent(appendMessages(encoded, now)));
  }

  async readMessages(
    chatId: string,
    { headId, limit }: { headId?: string | null; limit?: number } = {},
  ): Promise<StoredMessage[]> {
    const count = checkCount(limit ?? Number.POSITIVE_INFINITY, 'limit');
    return this.#readChat(chatId, (chat) => frequent(readPath(chat, headOf(chat, headId), count)));
  }

  getMessage(chatId: string, messageId: string): Promise<StoredMessage | undefined> {
    return this.#readChat(chatId, (chat) => getMessage(chat, messageId));
  }

  readFragments(chatId: string): Promise<StoredFragment[]> {
    return this.#readChat(chatId, (chat) => frequent(readFragments(chat)));
  }

  readChatFiles(chatId: string, keys: readonly string[]): Promise<Map<string, unknown>> {
    return this.#readChat(chatId, (chat) => readChatFiles(chat, keys));
  }

  listBranches(chatId: string): Promise<Branch[]> {
    return this.#readChat(chatId, listBranches);
  }

  createBranch(branch: ChatTarget & { headId: string | null; name?: string }): Promise<ChatRecord> {
    return this.#writeChat(branch, (chat, now) => createBranch(chat, branch, now));
  }

  switchBranch(branch: ChatTarget & { name: string }): Promise<ChatRecord> {
    return this.#writeChat(branch, (chat, now) => switchBranch(chat, branch.name, now));
  }

  setCheckpoint(
    checkpoint: ChatTarget & { name: string; messageId?: string | null },
  ): Promise<Checkpoint> {
    return this.#writeChat(checkpoint, (chat, now) => setCheckpoint(chat, checkpoint, now));
  }

  listCheckpoints(chatId: string): Promise<Checkpoint[]> {
    return this.#readChat(chatId, listCheckpoints);
  }

  restoreCheckpoint(checkpoint: ChatTarget & { name: string }): Promise<ChatRecord> {
    return this.#writeChat(checkpoint, (chat, now) =>
      restoreCheckpoint(chat, checkpoint.name, now),
    );
  }

  addSummary(summary: ChatTarget & NewSummary): Promise<StoredSummary> {
    return this.#writeChat(summary, (chat, now) => addSummary(chat, summary, now));
  }

  getSummary(chatId: string, summaryId: string): Promise<StoredSummary | undefined> {
    return this.#readChat(chatId, (chat) => getSummary(chat, summaryId));
  }

  findSummary(
    chatId: string,
    options?: { headId?: string | null },
  ): Promise<StoredSummary | undefined> {
    return this.#readChat(chatId, (chat) => findSummary(chat, headOf(chat, options?.headId)));
  }

  listChats(query: ChatQuery = {}): Promise<Page<ChatRecord>> {
    return this.#driver.statement(() => listChats(query));
  }

  searchMessages(text: string, query: MessageQuery = {}): Promise<Page<MessageMatch>> {
    if (!query.rank) return this.#driver.statement(() => searchMessages(text, query));

    return this.#driver.series(async (series) => {
      const { rankMessages } = await import('./rank-messages.ts');
      return rankMessages(series, text, query);
    });
  }

  deleteChat(chatId: string, options?: { userId?: string }): Promise<boolean> {
    return this.#driver.write((now) =>
      deleteChat(this.#driver.journal, { chatId, userId: options?.userId }, now),
    );
  }

  async createRun(
    run: NewRun,
    options: { entries: readonly NewJournalEntry[]; leaseMs?: number; opensChat?: boolean },
  ): Promise<RunRecord> {
    const described = describeRun(run);
    const { leaseMs, opensChat } = options;
    const start = { entries: encodeEntries(options.entries), leaseMs, opensChat };
    return this.#driver.write((now) =>
      frequent(createRun(this.#driver.journal, described, start, now)),
    );
  }

  getRun(runId: string): Promise<RunRecord | undefined> {
    return this.#driver.read((now) => getRun(this.#driver.journal, runId, now));
  }

  claimRun(
    runId: string,
    options: { leaseMs: number; ifEpoch?: number },
  ): Promise<RunRecord | undefined> {
    return this.#driver.write((now) =>
      frequent(claimRun(this.#driver.journal, runId, options, now)),
    );
  }

  renewRun(lease: RunLease, leaseMs: number): Promise<void> {
    return this.#driver.write((now) => renewRun(lease, leaseMs, now));
  }

  async appendJournal(
    lease: RunLease,
    entries: readonly NewJournalEntry[],
    totals?: RunTotals,
  ): Promise<void> {
    const encoded = { entries: encodeEntries(entries), totals: totals && copyTotals(totals) };
    return this.#driver.write((now) => appendJournal(this.#driver.journal, lease, encoded, now));
  }

  async readJournal(
    runId: string,
    options?: { after?: number; limit?: number },
  ): Promise<JournalEntry[]> {
    const range = logRange(options);
    return this.#driver.statement(() => frequent(readJournal(this.#driver.journal, runId, range)));
  }

  async appendEvents(lease: RunLease, events: readonly unknown[]): Promise<void> {
    const encoded = encodeEvents(events);
    return this.#driver.write(() => appendEvents(lease, encoded));
  }

  async readEvents(
    runId: string,
    options?: { after?: number; limit?: number },
  ): Promise<StoredEvent[]> {
    const { after, limit } = logRange(options);
    return this.#driver.statement(() => frequent(readEvents(runId, after, limit)));
  }

  lockChat(lease: RunLease): Promise<ChatLock> {
    return this.#driver.write((now) => frequent(lockChat(this.#driver.journal, lease, now)));
  }

  async releaseRun(lease: RunLease, release: RunRelease): Promise<void> {
    const encoded = encodeRelease(release);
    return this.#driver.write((now) => releaseRun(this.#driver.journal, lease, encoded, now));
  }

  listRuns(query: RunQuery = {}): Promise<Page<RunRecord>> {
    return this.#driver.read((now) => listRuns(this.#driver.journal, query, now));
  }

  async pruneRuns(options: { before: Date | number }): Promise<number> {
    const before = checkMilliseconds(options?.before, 'before');
    return this.#driver.series((series) => pruneRuns(series, () => this.#driver.journal, before));
  }

  listMemories(query: { userId: string }): Promise<StoredMemory[]> {
    return this.#driver.statement(() => listMemories(query?.userId));
  }

  async addMemory(memory: NewMemory): Promise<StoredMemory> {
    const described = describeMemory(memory);
    return this.#driver.write((now) => addMemory(described, now));
  }

  deleteMemory(memory: { userId: string; id: string }): Promise<boolean> {
    return this.#driver.write(() => deleteMemory(memory));
  }

  deleteUser(userId: string): Promise<void> {
    return this.#driver.series((series) => deleteUser(series, () => this.#driver.journal, userId));
  }

  close(): Promise<void> {
    return this.#driver.close();
  }

  #readChat<Result>(chatId: string, read: (chat: Chat) => Sql<Result>): Promise<Result> {
    return this.#driver.read(function* () {
      return yield* read(yield* frequent(chatOrEmpty(chatId)));
    });
  }

  #writeChat<Result>(
    target: ChatTarget,
    write: (chat: Chat, now: number) => Sql<Result>,
  ): Promise<Result> {
    return this.#driver.write(function* (now) {
      return yield* write(yield* openChat(target, now), now);
    });
  }
}

function headOf(chat: Chat, headId = chat.record.headId): string | null {
  return headId;
}
