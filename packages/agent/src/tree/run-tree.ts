import type { JoinedChat } from '../chats/join-chat.ts';
import { chargesOf, type PlacedCharge } from '../journal/charges-of.ts';
import type { Journal } from '../journal/journal.ts';
import type { Charge } from '../money/account.ts';
import { Overruns } from '../money/overruns.ts';
import { Treasury } from '../money/treasury.ts';
import type { Pending } from '../people/pending.ts';
import { isWithin } from './path.ts';
import { createController } from './signals.ts';

/** What every part of one run shares. */
export class RunTree {
  readonly journal: Journal;
  readonly treasury = new Treasury();
  readonly overruns: Overruns;
  readonly controller = createController();
  /** What the run waits for a person to answer. */
  readonly pending = new Map<string, Pending>();
  /** Runs that were started after the step that they came from had ended. */
  readonly strays = new Set<Promise<unknown>>();
  chat: JoinedChat | undefined;
  hasEnded = false;

  readonly #earlier: PlacedCharge[];

  constructor(journal: Journal) {
    this.journal = journal;
    this.#earlier = chargesOf(journal.entries);
    this.overruns = new Overruns(this.#earlier.map(({ charge }) => charge));
  }

  get runId(): string {
    return this.journal.runId;
  }

  /** What was spent at or below a path before this process took the run over. */
  earlierCharges(path: string): Charge[] {
    return this.#earlier.filter((it) => isWithin(it.path, path)).map(({ charge }) => charge);
  }
}
