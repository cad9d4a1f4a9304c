import {
  type ContextStore,
  type RunLease,
  RunNotFoundError,
  RunTakenOverError,
} from '@retinue/store';

const BEATS_PER_LEASE = 5;

/** The heartbeats of the runs that this process holds, by run id. */
const beats = new Map<string, Set<() => void>>();

/** Renews a lease until told to stop. `onLost` hears when the run has passed to someone else. */
export function keepAlive(
  store: ContextStore,
  lease: RunLease,
  leaseMs: number,
  onLost: (error: unknown) => void,
): () => void {
  let isRenewing = false;

  const renew = async (): Promise<void> => {
    isRenewing = true;
    try {
      await store.renewRun(lease, leaseMs);
    } catch (error) {
      // A store that is merely unreachable shows at the next journal write, if it still is.
      const isLost = error instanceof RunTakenOverError || error instanceof RunNotFoundError;
      if (isLost && own.has(beat)) onLost(error);
    } finally {
      isRenewing = false;
    }
  };

  const beat = (): void => void renew();
  const timer = setInterval(() => isRenewing || beat(), leaseMs / BEATS_PER_LEASE).unref();
  const own = beats.get(lease.runId) ?? new Set();
  beats.set(lease.runId, own.add(beat));

  return () => {
    clearInterval(timer);
    own.delete(beat);
    if (own.size === 0) beats.delete(lease.runId);
  };
}

/** Makes an owner in this process find out now, not at its next heartbeat, that it lost a run. */
export function alertOwner(runId: string): void {
  for (const beat of beats.get(runId) ?? []) beat();
}

/** The runs that this process is cancelling. A store shows them as merely taken until that ends. */
const cancellations = new Set<{ runId: string }>();

/** Does the work of cancelling a run, and tells an owner in this process. */
export async function cancelling<Value>(runId: string, work: () => Promise<Value>): Promise<Value> {
  const cancellation = { runId };
  cancellations.add(cancellation);
  try {
    return await work();
  } finally {
    cancellations.delete(cancellation);
    alertOwner(runId);
  }
}

/** Whether this process is cancelling a run. */
export function isBeingCancelled(runId: string): boolean {
  return [...cancellations].some((it) => it.runId === runId);
}
