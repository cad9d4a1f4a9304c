import type { ContextStore, RunRecord } from '@retinue/store';
import { type Answers, checkAnswers } from '../people/check-answers.ts';
import { LEASE_MS } from './custody.ts';
import { loadRun } from './load-run.ts';
import { waitForOwner } from './wait-for-owner.ts';

/** How long answers wait for a run whose other branches are still at work. */
const MAX_WAIT_MS = 2_000;

/**
 * Stores answers and marks the run `queued`, for this process or another to take it up. The
 * verdict is `repeated` if all were given before, and `refused` if the run is at work or has ended.
 */
export async function queueAnswers(
  store: ContextStore,
  runId: string,
  { answers, userId }: { answers: Answers; userId?: string },
): Promise<{ verdict: 'stored' | 'repeated' | 'refused'; record: RunRecord }> {
  const deadline = performance.now() + MAX_WAIT_MS;

  for (;;) {
    const { record, entries } = await loadRun(store, runId, userId);
    const added = await checkAnswers(entries, answers);
    if (added.length === 0) return { verdict: 'repeated', record };

    const maxMs = deadline - performance.now();
    const hasEnded = !['paused', 'queued', 'running'].includes(record.status);
    if (hasEnded || (record.alive && maxMs <= 0)) return { verdict: 'refused', record };
    if (record.alive) {
      await waitForOwner(store, runId, { maxMs: Math.min(maxMs, 250), abortSignal: undefined });
      continue;
    }

    const claimed = await store.claimRun(runId, { leaseMs: LEASE_MS, ifEpoch: record.epoch });
    if (!claimed) continue;

    const lease = { runId, epoch: claimed.epoch };
    await store.releaseRun(lease, { status: 'queued', totals: record.totals, entries: added });
    return { verdict: 'stored', record: { ...claimed, status: 'queued', alive: false } };
  }
}
