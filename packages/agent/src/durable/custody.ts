import {
  type ContextStore,
  RetinueError,
  type RunLease,
  type RunRecord,
  RunTakenOverError,
  type RunTotals,
} from '@retinue/store';
import { joinChat } from '../chats/join-chat.ts';
import { describeError } from '../errors/describe-error.ts';
import { InvalidAnswerError } from '../errors/invalid-answer-error.ts';
import { RunCancelledError } from '../errors/run-cancelled-error.ts';
import type { Entry, RunStart } from '../journal/entries.ts';
import { Journal } from '../journal/journal.ts';
import { JournalWriter } from '../journal/journal-writer.ts';
import type { Bill } from '../money/account.ts';
import { openPending, type Pending } from '../people/pending.ts';
import type { Scope } from '../tree/scope.ts';
import { endRun, isRefusedByChat, type RunOutcome, totalsOf } from './end-run.ts';
import { isBeingCancelled, keepAlive } from './heartbeat.ts';
import { rootOf } from './load-run.ts';
import type { RunHost } from './run-host.ts';
import { workedMs } from './session.ts';

/** A run that has not been heard from for this long counts as dead, and loses its chat. */
export const LEASE_MS = 10_000;

/** The errors of a resume that was turned down. They leave a paused run paused. */
const REFUSALS = new Set(['InvalidAnswerError', 'JournalMismatchError']);

/** This process's hold on a stored run, from taking it to letting it go. */
export class Custody {
  readonly lease: RunLease;
  readonly journal: Journal;
  readonly start: RunStart;
  readonly usedMs: number;

  readonly #store: ContextStore;
  readonly #record: RunRecord;
  readonly #writer: JournalWriter;
  readonly #host: RunHost | undefined;
  readonly #cleanups: (() => void)[] = [];
  #scope: Scope | undefined;

  constructor(store: ContextStore, record: RunRecord, entries: readonly Entry[], host?: RunHost) {
    this.#host = host;
    this.#store = store;
    this.#record = record;
    this.lease = { runId: record.id, epoch: record.epoch };
    this.#writer = new JournalWriter(store, this.lease, {
      totals: () => this.#totals,
      onFailure: (error) => this.#lose(error),
    });
    this.journal = new Journal(record.id, entries, { type: 'recording', writer: this.#writer });
    this.start = rootOf(record.id, entries).data;
    this.usedMs = workedMs(entries);
  }

  /** Starts to hold the lease, and waits for the run's turn in its chat. */
  async begin(scope: Scope): Promise<void> {
    this.#scope = scope;
    this.#cleanups.push(keepAlive(this.#store, this.lease, LEASE_MS, (error) => this.#lose(error)));

    const { chatId } = this.#record;
    if (chatId === undefined) return;
    const place = { store: this.#store, chatId, lease: this.lease };
    scope.tree.chat = await joinChat(place, scope, (leave) => this.#cleanups.push(leave));
  }

  /** Stores how the run ended, together with its chat messages. */
  async finish(
    ending: { status: 'completed'; result: unknown } | { status: 'paused'; pending: Pending[] },
    bill: Bill,
  ): Promise<void> {
    let unwritten: Entry[] = [];
    try {
      unwritten = await this.#writer.close();
      await this.#end({ ...ending, bill }, unwritten);
    } catch (error) {
      if (isRefusedByChat(error)) {
        const failure = { status: 'failed', error: describeError(error), bill } as const;
        await this.#end(failure, unwritten).catch(() => {});
      }
      throw this.#explain(error);
    } finally {
      this.#letGo();
    }
  }

  /** Stores that the run failed. The run's own error matters more than a failure to store it. */
  async fail(error: unknown): Promise<void> {
    const unwritten = await this.#writer.close().catch(() => {
      this.journal.forget(this.#writer.backlog);
      return [];
    });

    if (this.#host?.handsBack(error)) {
      await this.#host.end();
      const release = { status: 'queued', totals: this.#totals, entries: unwritten } as const;
      await this.#store.releaseRun(this.lease, release).catch(() => {});
      return this.#letGo();
    }

    const bill = this.#scope?.account.bill;
    const pending = [...openPending(this.journal.entries).values()];
    const staysPaused =
      RetinueError.isInstance(error) && REFUSALS.has(error.name) && pending.length > 0;
    const failure = { error: describeError(error), bill };
    const refusal = error instanceof InvalidAnswerError && {
      refusal: { id: error.id, issues: error.issues },
    };

    await this.#end(
      staysPaused
        ? { status: 'paused', pending, ...failure, ...refusal }
        : { status: 'failed', ...failure },
      unwritten,
    ).catch(() => {});
    this.#letGo();
  }

  get #totals(): RunTotals | undefined {
    return this.#scope && totalsOf(this.#scope.account.total);
  }

  async #end(outcome: RunOutcome, unwritten: Entry[]): Promise<void> {
    if (this.#host) await this.#host.end(outcome);
    const { chatId } = this.#record;
    await endRun(this.#store, this.lease, { journal: this.journal, chatId, outcome, unwritten });
  }

  #lose(error: unknown): void {
    this.#scope?.tree.controller.abort(this.#explain(error));
  }

  #explain(error: unknown): unknown {
    const wasCancelled =
      error instanceof RunTakenOverError &&
      (error.status === 'cancelled' || isBeingCancelled(error.runId));
    return wasCancelled ? new RunCancelledError(this.lease) : error;
  }

  #letGo(): void {
    for (const cleanup of this.#cleanups.splice(0)) cleanup();
  }
}
