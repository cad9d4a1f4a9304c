import { InMemoryContextStore } from '@retinue/store';
import fc from 'fast-check';
import { expect, it, onTestFinished, vi } from 'vitest';
import { pass } from '../journal/fixtures/random-team.ts';
import { watchWrites } from '../journal/fixtures/watch-writes.ts';
import {
  type Interruption,
  type UserPlan,
  type WorkPlan,
  workPlan,
} from './fixtures/random-work.ts';
import { leakyQueue } from './fixtures/shop.ts';
import { PlannedError, ShopUser } from './fixtures/shop-user.ts';

/** For a longer search: `RETINUE_CASES=5000 RETINUE_SEED=2 vitest run random-calls`. */
const { RETINUE_CASES = 80, RETINUE_SEED = 1 } = process.env;

const CAP_UNITS = { calls: 1, tokens: 400 };

/** How often each thing happened in all cases, to show that the checks had something to find. */
const totals = {
  refunds: 0,
  cutRefunds: 0,
  retries: 0,
  refusedCalls: 0,
  pauses: 0,
  failures: 0,
  capsReached: 0,
  aborts: 0,
  timeouts: 0,
  takeovers: 0,
};

/** Makes each turn of the event loop a millisecond, so that the seed decides what times out. */
function useTurnsAsTime(): void {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const tick = (): void => {
    vi.advanceTimersByTime(1);
    next = setImmediate(tick);
  };
  let next = setImmediate(tick);

  onTestFinished(() => {
    clearImmediate(next);
    vi.useRealTimers();
  });
}

/** The options that interrupt one start or resume. `takeover` resolves when the next should begin. */
function interrupt(user: ShopUser, interruption: Interruption | undefined) {
  const controller = new AbortController();
  let takeOver: (ending: object) => void;
  const takeover = new Promise((resolve) => (takeOver = resolve));
  let events = 0;

  const strike = (): void =>
    interruption.type === 'abort' ? controller.abort() : takeOver({ status: 'running' });
  const reach = (point: Interruption['after']): void => {
    if (point !== interruption?.after) return;
    if (interruption.delay === 0) strike();
    else void pass(interruption.delay).then(strike);
  };
  const watch = (event): void => {
    user.options.onEvent(event);
    reach(events++);
  };

  user.onRefund = () => reach('refund');
  return { takeover, options: { abortSignal: controller.signal, onEvent: watch } };
}

/**
 * Runs one user's work to its end, through each pause, failure and interruption. It doubles each
 * cap that it meets, and lifts the time limits once they have failed the run.
 */
async function finish(user: ShopUser, { root }: WorkPlan, plan: UserPlan, store): Promise<void> {
  const { hasStore, cap, concurrency, answersOneAtATime, delay } = plan;
  const interruptions = plan.interruptions.filter(({ type }) => hasStore || type === 'abort');
  if (cap) user.allowed = { [cap.limit]: cap.size * CAP_UNITS[cap.limit] };
  let answers = {};

  for (let round = 0; round < 500; round++) {
    await pass(delay);
    // While one branch waits, each resume retries the others, so some timeouts never fail the run.
    if (round === 8) user.hasTimeouts = false;
    const { start, resume } = user.root(root);
    const { takeover, options: stops } = interrupt(user, interruptions[round]);
    const budget = cap && { ...user.allowed };
    const options = {
      ...user.options,
      ...stops,
      store: hasStore ? store : undefined,
      concurrency,
      budget,
    };
    const running =
      round === 0
        ? start({ ...options, runId: user.name })
        : resume(user.name, { ...options, answers });
    const ended = user.track(running.catch((cause) => ({ error: { cause } })));
    const { status, pending, error } = await Promise.race([ended, takeover]);
    answers = {};

    if (status === 'completed' || user.faults.length > 0) return;
    if (status === 'running') {
      void ended.then((old) => old.error?.cause.name === 'RunTakenOverError' && totals.takeovers++);
    } else if (status === 'paused') {
      totals.pauses++;
      const answered = answersOneAtATime ? pending.slice(-1) : pending;
      answers = Object.fromEntries(answered.map((item) => [item.id, user.answer(item)]));
    } else if (error.cause.name === 'AbortError' && stops.abortSignal.aborted) {
      totals.aborts++;
    } else if (error.cause.name === 'TimeoutError' && user.hasTimeouts) {
      totals.timeouts++;
      user.hasTimeouts = false;
    } else if (error.cause.name === 'BudgetExceededError') {
      totals.capsReached++;
      user.allowed[cap.limit] *= 2;
    } else if (error.cause instanceof PlannedError) {
      totals.failures++;
    } else if (
      error.cause.message.startsWith(`${user.name}.`) ||
      error.cause.name === 'TimeoutError'
    ) {
      // A failure from the journal. In `collect-all`, it is final once later steps have run.
      return;
    } else {
      throw error.cause;
    }
    if (!hasStore) return;
  }
  throw new Error('The run made no progress.');
}

it(
  "keeps every nested call to its own run's policy, cap, journal and context",
  async () => {
    useTurnsAsTime();
    const property = fc.asyncProperty(workPlan, async (plan) => {
      const store = watchWrites(new InMemoryContextStore(), () => pass(plan.storeDelay));
      const queues = [];
      const queueAt = (depth) => (queues[depth] ??= leakyQueue());
      const users = ['ann', 'bob'].map(
        (name, index) => new ShopUser(name, plan.users[index].hasStore, queueAt),
      );

      const endings = await Promise.allSettled(
        users.map((user, index) => finish(user, plan, plan.users[index], store)),
      );
      for (const user of users) {
        await user.settle();
        for (const [what, count] of Object.entries(user.counts)) totals[what] += count;
      }

      expect(users.flatMap(({ faults }) => faults)).toEqual([]);
      expect(endings.filter(({ status }) => status === 'rejected')).toEqual([]);
    });

    await fc.assert(property, { seed: Number(RETINUE_SEED), numRuns: Number(RETINUE_CASES) });
    for (const [what, count] of Object.entries(totals)) expect(count, what).toBeGreaterThan(0);
  },
  Number(RETINUE_CASES) * 1000,
);
