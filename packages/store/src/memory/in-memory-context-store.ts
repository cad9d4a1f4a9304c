import { decodeValue } from '../codec/decode-value.ts';
import {
  decodeEntry,
  type EncodedEntry,
  encodeEntries,
  encodeEvents,
  encodeRelease,
} from '../codec/encode-entries.ts';
import type { ContextStore } from '../context-store.ts';
import { RunExistsError } from '../errors/run-errors.ts';
import type { Page } from '../page.ts';
import { checkMilliseconds, checkText } from '../rules/arguments.ts';
import { logRange } from '../rules/paging.ts';
import {
  canClaim,
  copyTotals,
  describeRun,
  hasEnded,
  holds,
  isLatest,
  lostLease,
  noChatToLock,
} from '../rules/run-rules.ts';
import { runSearchText, searchPhrase } from '../rules/search-text.ts';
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
import { matching } from './matching.ts';
import { MemoryChatStore } from './memory-chat-store.ts';
import { pageOf } from './page-of.ts';
import { SharedTexts } from './shared-texts.ts';

interface MemoryRun {
  record: Omit<RunRecord, 'alive' | 'outcome'>;
  outcome?: string;
  leaseUntil: number;
  journal: EncodedEntry[];
  events: string[];
  rank: number;
}

/** Keeps chats and runs for as long as the process lives. It shares no object with its callers. */
export class InMemoryContextStore extends MemoryChatStore implements ContextStore {
  readonly #runs = new Map<string, MemoryRun>();
  readonly #shared = new SharedTexts();
  #rank = 0;

  async createRun(
    run: NewRun,
    options: { entries: readonly NewJournalEntry[]; leaseMs?: number },
  ): Promise<RunRecord> {
    const entries = encodeEntries(options.entries);
    if (this.#find(run.id)) throw new RunExistsError({ runId: run.id });

    const now = Date.now();
    const status = options.leaseMs === undefined ? 'queued' : 'running';
    const created: MemoryRun = {
      record: { ...describeRun(run), status, epoch: 1, createdAt: now, updatedAt: now },
      leaseUntil: leaseEnd(options.leaseMs ?? 0),
      journal: [],
      events: [],
      rank: ++this.#rank,
    };
    this.#runs.set(run.id, created);
    this.#write(created, entries);
    return toRecord(created);
  }

  async getRun(runId: string): Promise<RunRecord | undefined> {
    const run = this.#find(runId);
    return run && toRecord(run);
  }

  async claimRun(
    runId: string,
    options: { leaseMs: number; ifEpoch?: number },
  ): Promise<RunRecord | undefined> {
    const run = this.#find(runId);
    if (!run || !canClaim(run.record, options.ifEpoch)) return undefined;

    run.leaseUntil = leaseEnd(options.leaseMs);
    run.record.epoch++;
    run.record.status = 'running';
    run.record.updatedAt = Date.now();
    return toRecord(run);
  }

  async renewRun(lease: RunLease, leaseMs: number): Promise<void> {
    this.#owned(lease).leaseUntil = leaseEnd(leaseMs);
  }

  async appendJournal(
    lease: RunLease,
    entries: readonly NewJournalEntry[],
    totals?: RunTotals,
  ): Promise<void> {
    this.#write(this.#owned(lease), encodeEntries(entries), totals && copyTotals(totals));
  }

  async readJournal(
    runId: string,
    options?: { after?: number; limit?: number },
  ): Promise<JournalEntry[]> {
    const { after, limit } = logRange(options);
    const entries = this.#find(runId)?.journal.slice(after, after + limit) ?? [];
    return entries.map((entry, index) => decodeEntry(entry, after + index + 1));
  }

  async appendEvents(lease: RunLease, events: readonly unknown[]): Promise<void> {
    const run = this.#find(lease.runId);
    if (!run || !isLatest(lease, run.record)) throw lostLease(lease, run?.record);
    for (const data of encodeEvents(events)) run.events.push(data);
  }

  async readEvents(
    runId: string,
    options?: { after?: number; limit?: number },
  ): Promise<StoredEvent[]> {
    const { after, limit } = logRange(options);
    const events = this.#find(runId)?.events.slice(after, after + limit) ?? [];
    return events.map((data, index) => ({ seq: after + index + 1, event: decodeValue(data) }));
  }

  async lockChat(lease: RunLease): Promise<ChatLock> {
    const { id, chatId, userId } = this.#owned(lease).record;
    if (chatId === undefined) throw noChatToLock(lease);

    return this.changeChat({ chatId, userId }, (chat): ChatLock => {
      chat.holder ??= id;
      const holder = chat.holder === id ? undefined : this.#find(chat.holder);
      if (holder) return { locked: false, holder: toRecord(holder) };
      return { locked: true, chat: { ...chat.record } };
    });
  }

  async releaseRun(lease: RunLease, release: RunRelease): Promise<void> {
    const run = this.#owned(lease);
    const { status, outcome, totals, entries, chat } = encodeRelease(release);
    if (chat) this.appendEncoded(chat);

    this.#write(run, entries, totals);
    run.record.status = status;
    run.outcome = outcome;

    const { id, chatId } = run.record;
    const held = chatId === undefined ? undefined : this.findChat(chatId);
    if (held?.holder === id && hasEnded(status)) held.holder = undefined;
  }

  async listRuns(query: RunQuery = {}): Promise<Page<RunRecord>> {
    this.checkOpen();
    const phrase = searchPhrase(query.search ?? '');
    const matches = matching({ userId: query.userId, chatId: query.chatId, status: query.status });
    const runs = [...this.#runs.values()].filter(
      ({ record }) => matches(record) && (phrase === '' || runSearchText(record).includes(phrase)),
    );
    return pageOf(runs, query, (run) => toRecord({ ...run, outcome: undefined }));
  }

  async pruneRuns(options: { before: Date | number }): Promise<number> {
    this.checkOpen();
    const before = checkMilliseconds(options?.before, 'before');
    return this.#delete(({ status, updatedAt }) => hasEnded(status) && updatedAt < before);
  }

  override async close(): Promise<void> {
    this.#delete(() => true);
    await super.close();
  }

  protected deleteRunsOf(chatId: string, userId: string | undefined): void {
    this.#delete(matching({ chatId, userId }));
  }

  #find(runId: string): MemoryRun | undefined {
    this.checkOpen();
    return this.#runs.get(checkText(runId, 'runId'));
  }

  #owned(lease: RunLease): MemoryRun {
    const run = this.#find(lease.runId);
    if (!run || !holds(lease, run.record)) throw lostLease(lease, run?.record);
    return run;
  }

  #write(run: MemoryRun, entries: EncodedEntry[], totals?: RunTotals): void {
    for (const entry of entries) {
      run.journal.push(entry.shared ? { ...entry, data: this.#shared.keep(entry.data) } : entry);
    }
    if (totals) run.record.totals = totals;
    run.record.updatedAt = Date.now();
  }

  #delete(matches: (run: MemoryRun['record']) => boolean): number {
    const runs = [...this.#runs.values()].filter(({ record }) => matches(record));

    for (const { record, journal } of runs) {
      this.#runs.delete(record.id);
      for (const { shared, data } of journal) if (shared) this.#shared.release(data);
    }
    return runs.length;
  }
}

function leaseEnd(leaseMs: number): number {
  return Date.now() + checkMilliseconds(leaseMs, 'leaseMs');
}

function toRecord({ record, outcome, leaseUntil }: MemoryRun): RunRecord {
  return {
    ...record,
    alive: record.status === 'running' && leaseUntil > Date.now(),
    ...(record.totals && { totals: { ...record.totals } }),
    ...(outcome !== undefined && { outcome: decodeValue(outcome) }),
  };
}
