import type { ContextStore } from '@retinue/store';
import { JournalMismatchError } from '../errors/journal-mismatch-error.ts';
import type { ModelRequest } from '../model/model-request.ts';
import { fingerprint } from '../tree/fingerprint.ts';
import type { Scope } from '../tree/scope.ts';
import { type Entry, type EntryData, entry, type RunStart } from './entries.ts';
import type { JournalWriter } from './journal-writer.ts';

/** Holds a run to its recording. Both methods throw where the run departs from it. */
export interface Replayer {
  checkRequest(path: string, agent: string, request: ModelRequest): void;
  missing(scope: Scope): never;
}

/** What a journal does with a step that it does not hold. */
export type JournalMode =
  /** Runs it and keeps nothing. */
  | { type: 'off' }
  /** Runs it and stores the result. */
  | { type: 'recording'; writer: JournalWriter }
  /** Refuses it: the run is over. */
  | { type: 'sealed' }
  | { type: 'replaying'; replayer: Replayer };

/** A run's entries, by kind and path. */
export class Journal {
  readonly runId: string;
  readonly entries: Entry[] = [];
  readonly mode: JournalMode;
  readonly #index = new Map<string, unknown>();
  #sharedPaths: Map<unknown, string> | undefined;

  constructor(runId: string, entries: readonly Entry[] = [], mode: JournalMode = { type: 'off' }) {
    this.runId = runId;
    this.mode = mode;
    for (const each of entries) this.#add(each);
  }

  get isRecording(): boolean {
    return this.mode.type === 'recording';
  }

  get store(): ContextStore | undefined {
    return this.mode.type === 'recording' ? this.mode.writer.store : undefined;
  }

  /** The root's path and how it was started, if the run has a journal. */
  get root(): { path: string; data: RunStart } | undefined {
    const [first] = this.entries;
    return first?.kind === 'run' ? first : undefined;
  }

  find<Kind extends keyof EntryData>(kind: Kind, path: string): EntryData[Kind] | undefined {
    if (this.#index.size === 0) return undefined;
    return this.#index.get(`${kind} ${path}`) as EntryData[Kind] | undefined;
  }

  /** Stores an entry, after all before it. If the store fails, so does the whole run. */
  write<Kind extends keyof EntryData>(
    kind: Kind,
    path: string,
    data: EntryData[Kind],
  ): Promise<void> | undefined {
    if (this.mode.type !== 'recording') return undefined;
    this.note(kind, path, data);
    return this.mode.writer.flush();
  }

  /** Stores an entry that nothing has to wait for: with the next write, or else very soon. */
  note<Kind extends keyof EntryData>(kind: Kind, path: string, data: EntryData[Kind]): void {
    if (this.mode.type !== 'recording') return;
    const made = entry(kind, path, data);
    this.#add(made);
    this.mode.writer.add(made);
  }

  /** Stores a value that many steps repeat, once, and gives its path. `scrub` sees it first. */
  share<Value>(value: Value, scrub: (value: Value) => unknown = (it) => it): string {
    this.#sharedPaths ??= new Map();
    let path = this.#sharedPaths.get(value);

    if (path === undefined) {
      const data = scrub(value);
      path = fingerprint([data]);
      this.#sharedPaths.set(value, path);
      if (this.find('shared', path) === undefined) this.note('shared', path, data);
    }
    return path;
  }

  /** Drops the last entries, which the store failed to keep. */
  forget(count: number): void {
    const kept = this.entries.splice(0).slice(0, -count || undefined);
    this.#index.clear();
    for (const each of kept) this.#add(each);
  }

  /** The error for a run that no longer does what its journal holds. */
  mismatch(path: string, difference: string): JournalMismatchError {
    return new JournalMismatchError({ runId: this.runId, path, difference });
  }

  #add(added: Entry): void {
    this.entries.push(added);
    this.#index.set(`${added.kind} ${added.path}`, added.data);
  }
}
