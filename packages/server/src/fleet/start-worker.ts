import { setTimeout as sleep } from 'node:timers/promises';
import { ConfigurationError } from '@retinue/agent';
import { checkWhole, MAX_TIMER_MS } from '@retinue/runtime';
import { StoreError } from '@retinue/store';
import { awaitable } from '../queue/awaitable.ts';
import type { Queue } from '../queue/create-queue.ts';
import { addressOf } from '../queue/queue-address.ts';
import { createService } from '../service/service.ts';
import type { ContextCheck, ServiceOptions } from '../service/service-options.ts';
import { stopOnSignal } from './stop-on-signal.ts';
import { work } from './work.ts';

const WHAT = 'startWorker()';
const RESTART_MS = 2_000;

/** The options of `startWorker`. */
export interface WorkerOptions<Context = unknown, Read = unknown>
  extends ServiceOptions<Context, Read> {
  /** The queue to take runs from. Make it with `createQueue`. */
  queue: Queue;
  /** The most runs that this worker runs at once. The default is 10. */
  concurrency?: number;
  /**
   * When the worker stops, how many milliseconds it waits for its runs before it returns them to
   * the queue. The default is 25,000.
   */
  drainMs?: number;
}

/** A worker that has been started. */
export interface RunWorker {
  /**
   * Stops taking runs, and waits up to `drainMs` for the current ones. SIGTERM does the same. The
   * store and the queue stay open.
   */
  stop(): Promise<void>;
}

/**
 * Starts a worker that takes runs from a queue and runs them.
 *
 * If you await the result, it resolves once the worker has started. If the worker cannot start, it
 * rejects and the worker stops. If you do not await it, a failure to start goes to `onError`, and
 * the worker keeps trying for as long as the database is unreachable.
 */
export function startWorker<
  Context = unknown,
  Read = unknown,
  IsCall = true,
  Agents = unknown,
  Flows = unknown,
  Builder = never,
>(
  options: WorkerOptions<Context, Read> &
    ContextCheck<Context, Read, IsCall, Agents, Flows, Builder>,
): RunWorker & Promise<RunWorker> {
  const service = createService(options, WHAT, ['queue', 'concurrency', 'drainMs']);
  const { concurrency = 10, drainMs = 25_000 } = options;
  const address = addressOf(options.queue, WHAT);
  checkWhole(concurrency, `${WHAT}: concurrency`);
  if (typeof drainMs !== 'number' || !(drainMs >= 0)) {
    throw new ConfigurationError(`${WHAT}: drainMs must be 0 or more milliseconds.`);
  }

  const stopping = new AbortController();
  const handBack = new AbortController();
  let isAwaited = false;
  let stopped: Promise<void> | undefined;

  async function start(): Promise<(() => Promise<void>) | undefined> {
    while (!stopping.signal.aborted) {
      try {
        return await work(service, address, { concurrency, handBack: handBack.signal });
      } catch (error) {
        if (isAwaited) throw error;
        service.report(error);
        if (!(error instanceof StoreError && error.reason === 'unavailable')) throw error;
      }
      await sleep(RESTART_MS, undefined, { signal: stopping.signal }).catch(() => {});
    }
    return undefined;
  }

  async function drain(): Promise<void> {
    stopping.abort();
    const deadline = setTimeout(() => handBack.abort(), Math.min(drainMs, MAX_TIMER_MS));
    try {
      await (await started.catch(() => undefined))?.();
    } finally {
      clearTimeout(deadline);
      ignoreSignals();
    }
  }

  function stop(): Promise<void> {
    stopped ??= drain();
    return stopped;
  }

  const ignoreSignals = stopOnSignal((inHurry) => {
    if (inHurry) handBack.abort();
    return stop();
  });
  const started = start();
  started.catch(ignoreSignals);

  return awaitable({ stop }, () => {
    isAwaited = true;
    return started;
  });
}
