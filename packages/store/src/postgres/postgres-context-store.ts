import { randomUUID } from 'node:crypto';
import { encodeEntries, encodeEvents, encodeRelease } from '../codec/encode-entries.ts';
import { fieldOf } from '../codec/field-of.ts';
import type { ContextStore } from '../context-store.ts';
import { checkCount, checkMilliseconds } from '../rules/arguments.ts';
import { copyTotals, lostLease } from '../rules/run-rules.ts';
import type { NewJournalEntry, RunLease, RunRecord, RunRelease, RunTotals } from '../run-store.ts';
import { SERVER_FEATURES, type ServerFeatures } from '../server-features.ts';
import { appendEvents as appendEachEvent } from '../sql/events.ts';
import { indexedJournal } from '../sql/journal-table.ts';
import { appendJournal as appendEachEntry, releaseRun } from '../sql/run-ownership.ts';
import { frequent, run, type Sql } from '../sql/sql-driver.ts';
import { SqlStore } from '../sql/sql-store.ts';
import { type EventWrite, HeldEvents } from './held-events.ts';
import { poolSource } from './pool-source.ts';
import { PostgresDriver } from './postgres-driver.ts';
import { codeOf } from './postgres-errors.ts';
import { postgresMigrations as migrations } from './postgres-migrations.ts';
import type { PostgresPool } from './postgres-pool.ts';
import { NoticeListener, NoticeSender } from './run-notices.ts';
import {
  appendEvents,
  appendJournal,
  fitOneStatement,
  getRun,
  renewRun,
} from './run-statements.ts';
import { allowTimeFor } from './transact.ts';

/** The options of `PostgresContextStore`. */
export interface PostgresStoreOptions {
  /**
   * How many milliseconds a call keeps trying to reconnect after the connection is lost. The
   * default is 15,000.
   */
  reconnectMs?: number;
}

// Typed by its contract alone, which keeps the SQL driver out of the public declarations.
const PostgresBase = SqlStore as new (driver: object) => ContextStore;

/** A store in PostgreSQL 13 or later. Processes on many machines can share it. */
export class PostgresContextStore extends PostgresBase {
  readonly #driver: PostgresDriver;
  readonly #held = new HeldEvents((write) => this.#writeEvents(write));
  readonly #listener = new NoticeListener(() => this.#driver.pool());
  readonly #notices = new NoticeSender((sql, payload) =>
    this.#driver.attempt(() => frequent(run(sql, payload))),
  );

  /**
   * Takes a connection string or a `pg` pool. `close()` does not close a pool that you pass. The
   * first call to the store connects, and creates or upgrades the tables named `retinue_*`.
   */
  constructor(source: string | PostgresPool, options: PostgresStoreOptions = {}) {
    const reconnectMs = checkCount(options.reconnectMs ?? 15_000, 'reconnectMs');
    const driver = new PostgresDriver({ ...poolSource(source), migrations, reconnectMs });
    super(driver);
    this.#driver = driver;

    const features: ServerFeatures = {
      // A caller's pool may have no connection to spare.
      watchRun: (runId, onNews) =>
        typeof source === 'object' ? () => {} : this.#listener.watch(runId, onNews),
    };
    Object.defineProperty(this, SERVER_FEATURES, { value: () => features, configurable: true });
  }

  override getRun(runId: string): Promise<RunRecord | undefined> {
    return this.#driver.statement(() => frequent(getRun(runId)));
  }

  override async renewRun(lease: RunLease, leaseMs: number): Promise<void> {
    const milliseconds = checkMilliseconds(leaseMs, 'leaseMs');
    return this.#writeOnce(lease, () => renewRun(lease, milliseconds));
  }

  override async appendJournal(
    lease: RunLease,
    entries: readonly NewJournalEntry[],
    totals?: RunTotals,
  ): Promise<void> {
    const encoded = { entries: encodeEntries(entries), totals: totals && copyTotals(totals) };
    const texts = encoded.entries.flatMap(({ kind, path, data }) => [kind, path, data]);
    if (!fitOneStatement(texts)) {
      return this.#driver.write(function* (now) {
        // Shared data is hashed before it is sent, which takes time too.
        yield* allowTimeFor(texts);
        yield* appendEachEntry(indexedJournal, lease, encoded, now);
      });
    }

    if (!fitOneStatement([...texts, ...this.#held.eventsOf(lease)])) this.#held.sendAll();

    const writeId = randomUUID();
    return this.#held.join(lease, async (events) => {
      await this.#writeOnce(lease, () => appendJournal(lease, writeId, encoded, events));
      if (events) this.#notices.add(lease.runId, 'events');
    });
  }

  override async appendEvents(lease: RunLease, events: readonly unknown[]): Promise<void> {
    return this.#held.hold(lease, encodeEvents(events));
  }

  override async releaseRun(lease: RunLease, release: RunRelease): Promise<void> {
    const encoded = encodeRelease(release);

    await this.#held.join(lease, (joined) =>
      this.#driver.write(function* (now) {
        yield* frequent(releaseRun(indexedJournal, lease, encoded, now));
        if (!joined) return;
        if (fitOneStatement(joined.events)) yield* frequent(appendEvents(joined));
        else yield* appendEachEvent(lease, joined.events);
      }),
    );
    this.#notices.add(lease.runId, 'record');
  }

  override close(): Promise<void> {
    this.#held.sendAll();
    void this.#notices.send();
    this.#listener.close();
    return super.close();
  }

  async #writeEvents(write: EventWrite): Promise<void> {
    const { lease, events } = write;
    if (fitOneStatement(events)) await this.#writeOnce(lease, () => appendEvents(write));
    else await this.#driver.write(() => appendEachEvent(lease, events));
    this.#notices.add(lease.runId, 'events');
  }

  /** A write is sent again if its answer is lost. Its id shows whether the first one got through. */
  async #writeOnce(lease: RunLease, write: () => Sql<boolean>): Promise<void> {
    try {
      await this.#driver.statement(function* () {
        if (!(yield* frequent(write()))) throw lostLease(lease, yield* getRun(lease.runId));
      });
    } catch (error) {
      const cause = fieldOf(error, 'cause');
      const constraint = String(fieldOf(cause, 'constraint'));
      const wasWritten = codeOf(cause) === '23505' && constraint.endsWith('_by_write');
      if (!wasWritten) throw error;
    }
  }
}
