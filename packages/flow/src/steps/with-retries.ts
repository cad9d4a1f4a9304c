import { describeError, MAX_TIMER_MS, type Scope, sleep } from '@retinue/agent/internal';
import type { RetryOptions } from '../builder/step-options.ts';
import { type FlowEntries, findEntry } from '../journal/flow-entries.ts';
import { causeOf } from '../journal/step-failed.ts';
import { observe } from '../run/hooks.ts';
import { below, breathe, type Place, throwIfFatal } from './place.ts';

/**
 * Tries `work` as often as the step's `retry` allows, and throws what the last try threw.
 *
 * Each try has its own path, or the agents that it calls would give it the journaled replies that
 * failed the one before. A resume takes up the try that the run was in, with the calls that it had
 * finished. If that was the last and failed, it is the first of a new set.
 */
export async function withRetries<Value>(
  place: Place,
  work: (scope: Scope, attempt: number) => Promise<Value>,
): Promise<Value> {
  const { scope } = place;
  const { journal } = scope.tree;
  const { retry = { attempts: 1 } } = place.step.options;

  const earlier = findEntry(journal, 'attempt', scope.path);
  const firstTry = earlier?.nextTry ?? 1;
  const lastTry = earlier?.lastTry ?? firstTry + retry.attempts - 1;

  for (let attempt = firstTry; ; attempt++) {
    try {
      return await work(attempt === 1 ? scope : below(scope, `try:${attempt}`), attempt);
    } catch (error) {
      throwIfFatal(scope, error);
      const { expected, cause } = causeOf(error);
      if (expected || attempt >= lastTry || journal.mode.type === 'replaying') throw error;

      const failed: FlowEntries['attempt'] = {
        error: describeError(cause),
        nextTry: attempt + 1,
        lastTry,
      };
      await journal.write('attempt', scope.path, failed);
      observe('onRetry', () => retry.onRetry?.(cause, attempt));

      const delay = delayAfter(Math.max(1, retry.attempts - (lastTry - attempt)), retry);
      await (delay > 0 ? sleep(Math.min(delay, MAX_TIMER_MS), scope.signal) : breathe(attempt));
    }
  }
}

function delayAfter(failures: number, { delayMs = 0, backoff = 'fixed' }: RetryOptions): number {
  if (backoff === 'fixed') return delayMs;
  if (backoff === 'linear') return delayMs * failures;
  return delayMs * (backoff === 'exponential' ? 2 : backoff) ** (failures - 1);
}
