import { setTimeout } from 'node:timers/promises';
import type { ContextStore, RunRecord } from '@retinue/store';
import type { Jobs } from '../queue/jobs.ts';
import { findServed, servedAs } from '../service/find-served.ts';
import type { Service } from '../service/service.ts';

const MIN_PAUSE_MS = 3_000;

/** With a long backlog a sweep takes longer, and so comes less often. */
const PAUSE_PER_WORK = 20;

/**
 * Sends the runs that wait in the store but have no job, as when a handler died between storing a
 * run and sending it. A run must be seen waiting twice, so that its own sender has had time.
 */
export async function sweep(
  service: Service,
  jobs: Jobs,
  { signal, onError }: { signal: AbortSignal; onError(error: unknown): void },
): Promise<void> {
  let seen = new Map<string, number>();

  while (!signal.aborted) {
    const startedAt = performance.now();
    let workMs = 0;
    try {
      const waiting = await waitingRuns(service.store);
      const overdue = waiting.filter(({ id, epoch }) => seen.get(id) === epoch);
      seen = new Map(waiting.map(({ id, epoch }) => [id, epoch]));

      if (overdue.length > 0) await sendLost(service, jobs, overdue);
      workMs = performance.now() - startedAt;
    } catch (error) {
      if (!signal.aborted) onError(error);
    }

    const pauseMs = Math.min(MIN_PAUSE_MS + workMs * PAUSE_PER_WORK, 60_000);
    await setTimeout(pauseMs, undefined, { signal }).catch(() => {});
  }
}

/** The runs whose owner has died, and then those that are queued, each oldest first. */
async function waitingRuns(store: ContextStore): Promise<RunRecord[]> {
  const runs: RunRecord[] = [];

  for (const status of ['queued', 'running'] as const) {
    let cursor: string | undefined;
    do {
      const page = await store.listRuns({ status, cursor, limit: 1000 });
      runs.push(...page.items.filter(({ alive }) => !alive));
      cursor = page.nextCursor;
    } while (cursor);
  }
  return runs.reverse();
}

async function sendLost(service: Service, jobs: Jobs, runs: RunRecord[]): Promise<void> {
  const sent = await jobs.runIds();

  for (const run of runs) {
    if (sent.has(run.id) || !(await findServed(service, run))) continue;
    // A script that shares the store decides for itself whether its dead run goes on.
    if (run.status === 'running' && (await servedAs(service.store, run.id)) === undefined) continue;
    await jobs.send({ runId: run.id, chatId: run.chatId });
  }
}
