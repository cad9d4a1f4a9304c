import type { PartialRun, RunEvent, RunOptions, RunResult } from 'retinue/agent';
import { showProgress } from '../../shared/runs/show-progress.ts';

/** The runs of a chat between its start and its end, which share one budget. */
export interface Sitting {
  /** Starts or resumes a run with what is left of the budget, and adds up its cost. */
  run(start: (options: RunOptions) => Promise<RunResult>): Promise<RunResult>;
  spentUsd(): number;
}

/** A sitting whose runs take these options. */
export function sitting({ budget, ...options }: RunOptions): Sitting {
  let spent = 0;

  return {
    spentUsd: () => spent,

    async run(start) {
      const left = budget?.usd === undefined ? undefined : { usd: Math.max(0, budget.usd - spent) };

      // It shows handoffs, retries and the writing of a report, but not each step of an answer.
      const show = showProgress();
      const onEvent = (event: RunEvent): void => {
        if (event.depth > 0 || ['handoff', 'model-error'].includes(event.type)) show(event);
      };

      try {
        const result = await start({ ...options, budget: left, onEvent });
        // A paused run's cost is part of the bill that it ends with.
        if (result.status === 'completed') spent += result.costUsd ?? 0;
        return result;
      } catch (error) {
        const partial: PartialRun | undefined = Object(error).partial;
        spent += partial?.costUsd ?? 0;
        throw error;
      }
    },
  };
}
