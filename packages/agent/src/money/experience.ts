import type { ModelName } from '../history/for-provider.ts';
import type { Charge } from './account.ts';

/** How a call under a cap compared with what was thought to be its worst case. */
export interface Overrun {
  /** Names the kind of call. */
  key: string;
  /** By how many tokens it passed that worst case, or 0. */
  inputTokens: number;
  outputTokens: number;
}

const NONE = { inputTokens: 0, outputTokens: 0 };

/** The key of the calls that can be expected to behave alike. */
export function kindOf({ provider, modelId }: ModelName, runsTools: boolean): string {
  return `${provider}${runsTools ? '+tools' : ''} ${modelId}`;
}

/**
 * What a run has learnt about its models. Providers can count more than a request shows, as when
 * they run a search, or write past their limit. Later reservations allow for the largest seen.
 */
export class Experience {
  /** By kind of call, and by its provider alone. */
  readonly #largest = new Map<string, typeof NONE>();
  readonly #replies = new Map<string, { agent: string; tokens: number }[]>();

  constructor(earlier: readonly Charge[]) {
    for (const charge of earlier) this.learn(charge);
  }

  /** Whether a call of this kind has been answered. */
  knows(kind: string): boolean {
    return this.#replies.has(kind);
  }

  /** The largest overrun of a kind of call, or else of other models from its provider. */
  overrun(kind: string): typeof NONE {
    return this.#largest.get(kind) ?? this.#largest.get(providerOf(kind)) ?? NONE;
  }

  /**
   * The fewest tokens that an agent's reply is likely to need: its shortest so far, or else the
   * median reply of its model, or else of its provider.
   */
  shortestReply(kind: string, agent: string): number {
    const replies = this.#replies.get(kind) ?? this.#replies.get(providerOf(kind)) ?? [];
    const sorted = replies.toSorted((a, b) => a.tokens - b.tokens);
    const reply = sorted.find((it) => it.agent === agent) ?? sorted[(sorted.length - 1) >> 1];
    return reply?.tokens ?? 0;
  }

  learn({ agent, usage, overrun }: Charge): void {
    if (!overrun) return;

    for (const key of [overrun.key, providerOf(overrun.key)]) {
      const known = this.#largest.get(key) ?? NONE;
      this.#largest.set(key, {
        inputTokens: Math.max(known.inputTokens, overrun.inputTokens),
        outputTokens: Math.max(known.outputTokens, overrun.outputTokens),
      });

      const replies = this.#replies.get(key) ?? [];
      replies.push({ agent, tokens: usage.outputTokens ?? 0 });
      this.#replies.set(key, replies);
    }
  }
}

function providerOf(kind: string): string {
  return kind.slice(0, kind.indexOf(' '));
}
