import type { RunRecord } from '@retinue/store';
import type { RunSummary } from './run-tree.ts';

/** A run's record for a list. One that is `running` with no process behind it is `interrupted`. */
export function summarizeRun({ outcome, epoch, alive, ...run }: RunRecord): RunSummary {
  return { ...run, status: run.status === 'running' && !alive ? 'interrupted' : run.status };
}
