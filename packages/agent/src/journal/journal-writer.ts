import type { ContextStore, RunLease, RunTotals } from '@retinue/store';
import type { Entry } from './entries.ts';

/** What a writer needs from the run that it serves. */
export interface WriterHooks {
  totals(): RunTotals | undefined;
  /** Hears the first failure. Nothing is written after it. */
  onFailure(error: unknown): void;
}

/** Writes a run's entries in order. Those that gather during one write go together in the next. */
export class JournalWriter {
  readonly store: ContextStore;
  readonly #lease: RunLease;
  readonly #hooks: WriterHooks;
  #queue: Entry[] = [];
  #last: Promise<void> = Promise.resolve();
  #next: Promise<void> | undefined;
  #soon: NodeJS.Immediate | undefined;
  #isClosed = false;
  /** How many entries were added but not stored. */
  #backlog = 0;

  constructor(store: ContextStore, lease: RunLease, hooks: WriterHooks) {
    this.store = store;
    this.#lease = lease;
    this.#hooks = hooks;
  }

  get backlog(): number {
    return this.#backlog;
  }

  add(entry: Entry): void {
    this.#queue.push(entry);
    this.#backlog++;
    this.#soon ??= setImmediate(() => {
      this.#soon = undefined;
      // `onFailure` has told the run.
      if (this.#queue.length > 0 && !this.#isClosed) this.flush().catch(() => {});
    });
  }

  /** Settles when everything added so far is stored. */
  flush(): Promise<void> {
    this.#next ??= this.#last.then(() => this.#writeQueue());
    this.#last = this.#next;
    return this.#next;
  }

  /** Waits for the writes under way, and gives the entries that are left for the run's last write. */
  async close(): Promise<Entry[]> {
    this.#isClosed = true;
    clearImmediate(this.#soon);
    await this.#last;
    return this.#queue.splice(0);
  }

  async #writeQueue(): Promise<void> {
    const entries = this.#queue;
    this.#queue = [];
    this.#next = undefined;

    try {
      await this.store.appendJournal(this.#lease, entries, this.#hooks.totals());
      this.#backlog -= entries.length;
    } catch (error) {
      this.#hooks.onFailure(error);
      throw error;
    }
  }
}
