import type { JoinedChat } from '../chats/join-chat.ts';
import { chargesOf } from '../journal/charges-of.ts';
import type { Journal } from '../journal/journal.ts';
import type { Charge } from '../money/account.ts';
import { Experience } from '../money/experience.ts';
import { Treasury } from '../money/treasury.ts';
import type { Pending } from '../people/pending.ts';
import type { Tracing } from '../tracing/tracing.ts';
import { createController } from './signals.ts';

/** What every part of one run shares. */
export class RunTree {
  readonly journal: Journal;
  readonly treasury = new Treasury();
  readonly experience: Experience;
  readonly controller = createController();
  /** What the run waits for a person to answer. */
  readonly pending = new Map<string, Pending>();
  /** Runs that were started after the step that they came from had ended. */
  readonly strays = new Set<Promise<unknown>>();
  /** Each stops a run whose time is up. A busy process can start a call before a timer fires. */
  readonly clocks = new Set<() => void>();
  chat: JoinedChat | undefined;
  tracing: Tracing | undefined;
  hasEnded = false;

  /** The journal's charges, under each path that they lie below. */
  readonly #earlier = new Map<string, Charge[]>();

  constructor(journal: Journal) {
    this.journal = journal;
    const charges = chargesOf(journal.entries);
    this.experience = new Experience(charges.map(({ charge }) => charge));

    for (const { path, charge } of charges) {
      for (let end = path.indexOf('/'); end !== -1; end = path.indexOf('/', end + 1)) {
        const above = path.slice(0, end);
        const below = this.#earlier.get(above) ?? [];
        below.push(charge);
        this.#earlier.set(above, below);
      }
    }
  }

  get runId(): string {
    return this.journal.runId;
  }

  /** What was spent below a path before this process took the run over. */
  earlierCharges(path: string): Charge[] {
    return this.#earlier.get(path) ?? [];
  }
}
