import { type Budget, BudgetExceededError, type RunOptions } from '@retinue/agent';
import { readRun } from '@retinue/agent/testing';
import type { ContextStore, RunStatus } from '@retinue/store';
import { runsUnder } from '../report/stored-reports.ts';
import type { EvalOptions } from './options.ts';
import { EVAL_PREFIX } from './trial-store.ts';

const CAPS = ['usd', 'tokens', 'calls'] as const;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** What the runs of one suite share: the cap, the bill, and what an earlier call left in the store. */
export class SuiteRuns {
  readonly evalId: string;
  readonly store: ContextStore | undefined;
  /** Given to every run, the judges' too. */
  readonly options: RunOptions;
  /** Why no more runs are started. */
  #stop: string | undefined;
  readonly #given: EvalOptions;
  readonly #earlier = new Map<string, { status: RunStatus; costUsd: number }>();
  /** `NaN` once a call has had no price. */
  #costUsd = 0;

  private constructor(evalId: string, given: EvalOptions) {
    const { store, prices, abortSignal, budget: { ms = Infinity } = {} } = given;
    const signals = [
      abortSignal ?? [],
      ms <= MAX_TIMER_MS ? AbortSignal.timeout(Math.ceil(ms)) : [],
    ].flat();

    this.evalId = evalId;
    this.store = store;
    this.#given = given;
    this.options = {
      store,
      prices,
      scope: null,
      abortSignal: signals.length > 1 ? AbortSignal.any(signals) : signals[0],
    };
  }

  /** Finds the runs that the eval has already, and takes what they spent off the cap. */
  static async open(evalId: string, given: EvalOptions): Promise<SuiteRuns> {
    const runs = new SuiteRuns(evalId, given);
    const { store, budget = {} } = given;
    const caps = CAPS.filter((cap) => budget[cap] !== undefined);
    const left: Budget = Object.fromEntries(caps.map((cap) => [cap, budget[cap]]));

    if (store && given.evalId !== undefined) {
      for await (const { id, status, totals } of runsUnder(store, runs.idOf(''))) {
        const costUsd = totals ? (totals.costUsd ?? Number.NaN) : 0;
        runs.#earlier.set(id, { status, costUsd });
        runs.#costUsd += costUsd;
        if (caps.length === 0) continue;

        const { spent } = await readRun(id, { store });
        for (const cap of caps) left[cap] = Math.max(0, rounded((left[cap] ?? 0) - spent[cap]));
      }
    }
    if (caps.length > 0) runs.options.sharedBudget = left;
    return runs;
  }

  /** The id of one of the eval's runs. */
  idOf(name: string): string {
    return `${EVAL_PREFIX}${this.evalId}:${name}`;
  }

  /** Whom the trials run as: the given user, or else the eval's own, so that `memory()` works. */
  get userId(): string | undefined {
    return this.#given.runOptions?.userId ?? (this.store && EVAL_PREFIX + this.evalId);
  }

  /** How an earlier call left a run, if it started it. */
  statusOf(runId: string): RunStatus | undefined {
    return this.#earlier.get(runId)?.status;
  }

  /** Counts the bill of a run, which covers what an earlier call spent on it too. */
  count(runId: string, bill: { costUsd?: number } | undefined): number {
    const before = this.#earlier.get(runId)?.costUsd ?? 0;
    const costUsd = bill ? (bill.costUsd ?? Number.NaN) : before;
    this.#costUsd += costUsd - before;
    return costUsd;
  }

  get costUsd(): number | undefined {
    return knownCost(this.#costUsd);
  }

  /** Why the suite has stopped early, if it has. */
  get stopReason(): string | undefined {
    if (!this.options.abortSignal?.aborted) return this.#stop;
    return (
      this.#stop ?? (this.#given.abortSignal?.aborted ? 'it was aborted' : 'its budget.ms ran out')
    );
  }

  /** Whether an error is the suite's cap or abort, and so says nothing of the team. */
  isStoppedBy(error: unknown): boolean {
    const { sharedBudget, abortSignal } = this.options;
    if (abortSignal?.aborted) return true;
    if (!(error instanceof BudgetExceededError) || error.limit === 'ms') return false;
    if (error.cap !== sharedBudget?.[error.limit]) return false;

    this.#stop ??= `its budget.${error.limit} of ${this.#given.budget?.[error.limit]} ran out`;
    return true;
  }
}

/** A sum of costs, or `undefined` if one of them was not known. */
export function knownCost(usd: number): number | undefined {
  return Number.isNaN(usd) ? undefined : rounded(usd);
}

function rounded(usd: number): number {
  return Math.round(usd * 1e12) / 1e12;
}
