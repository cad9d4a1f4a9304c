import type { ContextStore } from '@retinue/store';
import type { EventPublisher } from './event-publisher.ts';

const byStore = new WeakMap<ContextStore, LiveRuns>();

/** The runs of one store that this process is running, and the readers who wait for news. */
export class LiveRuns {
  readonly publishers = new Map<string, EventPublisher>();
  readonly #waiting = new Map<string, Set<() => void>>();

  static of(store: ContextStore): LiveRuns {
    const runs = byStore.get(store) ?? new LiveRuns();
    byStore.set(store, runs);
    return runs;
  }

  wake(runId: string): void {
    for (const stop of this.#waiting.get(runId) ?? []) stop();
  }

  /** Waits until the run is woken, the signal fires, or `ms` have passed. */
  wait(runId: string, ms: number, signal: AbortSignal): Promise<void> {
    if (signal.aborted) return Promise.resolve();
    const waiting = this.#waiting.get(runId) ?? new Set();
    this.#waiting.set(runId, waiting);

    return new Promise((resolve) => {
      const stop = (): void => {
        clearTimeout(timer);
        signal.removeEventListener('abort', stop);
        waiting.delete(stop);
        if (waiting.size === 0) this.#waiting.delete(runId);
        resolve();
      };
      const timer = setTimeout(stop, ms);
      signal.addEventListener('abort', stop);
      waiting.add(stop);
    });
  }
}
