import type { Charge } from './account.ts';

/** By how many tokens a call passed what was thought to be its worst case. */
export interface Overrun {
  /** Names the kind of call. */
  key: string;
  inputTokens: number;
  outputTokens: number;
}

/**
 * What a run has learnt about providers that count more than a request shows, as when they run a
 * search, or that write past their limit. Later reservations allow for the largest seen.
 */
export class Overruns {
  readonly #largest = new Map<string, Overrun>();

  constructor(earlier: readonly Charge[]) {
    for (const { overrun } of earlier) if (overrun) this.learn(overrun);
  }

  of(key: string): Overrun {
    return this.#largest.get(key) ?? { key, inputTokens: 0, outputTokens: 0 };
  }

  learn({ key, inputTokens, outputTokens }: Overrun): void {
    const known = this.of(key);
    this.#largest.set(key, {
      key,
      inputTokens: Math.max(known.inputTokens, inputTokens),
      outputTokens: Math.max(known.outputTokens, outputTokens),
    });
  }
}
