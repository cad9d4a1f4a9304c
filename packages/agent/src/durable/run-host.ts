import type { RunLease } from '@retinue/store';
import type { Entry } from '../journal/entries.ts';
import type { RunOutcome } from './end-run.ts';

/** A server or a worker that runs a stored run, and writes to it under the same lease. */
export interface RunHost {
  /** The run has been taken, and nothing has happened in it yet. */
  begin(lease: RunLease, entries: readonly Entry[]): Promise<void>;
  /** The run is about to be let go: with an outcome, unless it is handed back. It must not throw. */
  end(outcome?: RunOutcome): Promise<void>;
  /** Whether an error is no fault of the run, which then becomes `queued` rather than `failed`. */
  handsBack(error: unknown): boolean;
}
