import type { ContextStore } from '@retinue/store';
import { followAbort, sleep } from '../tree/signals.ts';

const FIRST_POLL_MS = 10;
const MAX_POLL_MS = 250;

/** Waits until a run has no live owner, or for `maxMs` at most. */
export async function waitForOwner(
  store: ContextStore,
  runId: string,
  { maxMs, abortSignal }: { maxMs: number; abortSignal: AbortSignal | undefined },
): Promise<void> {
  const controller = new AbortController();
  const unfollow = abortSignal && followAbort(abortSignal, (reason) => controller.abort(reason));

  try {
    for (let waited = 0; waited < maxMs && (await store.getRun(runId))?.alive; ) {
      const delay = Math.min(waited + FIRST_POLL_MS, MAX_POLL_MS, maxMs - waited);
      await sleep(delay, controller.signal);
      waited += delay;
    }
  } finally {
    unfollow?.();
  }
}
