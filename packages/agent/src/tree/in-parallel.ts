import { RetinueError } from '@retinue/store';
import type { Scope } from './scope.ts';
import { withAbort } from './signals.ts';

/** After these, the other branches finish: their work is paid for, and a resume will keep it. */
const patient = new Set(['RunPaused', 'BudgetExceededError', 'InvalidAnswerError']);

/** Whether other branches should be left to finish when one ends with this error. */
export function letsOthersFinish(error: unknown): boolean {
  return RetinueError.isInstance(error) && patient.has(error.name);
}

/** Of the errors of several branches, the one to pass on: the first that is more than a pause. */
export function gravest(errors: readonly unknown[]): unknown {
  const isPause = (error: unknown): boolean => Object(error).name === 'RunPaused';
  return (
    errors.find((error) => !letsOthersFinish(error)) ??
    errors.find((error) => !isPause(error)) ??
    errors[0]
  );
}

/**
 * Runs branches at once and waits for all of them, so that none outlives its parent. A failure
 * aborts the others, unless it is a pause or a spent budget.
 */
export async function inParallel(
  scope: Scope,
  branches: readonly ((scope: Scope) => Promise<unknown>)[],
): Promise<void> {
  if (branches.length <= 1) return void (await branches[0]?.(scope));

  await withAbort(scope, async (inner, abort) => {
    const errors: unknown[] = [];
    const fail = (error: unknown): void => {
      errors.push(error);
      if (!letsOthersFinish(error)) abort(error);
    };

    await Promise.all(branches.map((branch) => branch(inner).catch(fail)));
    if (errors.length > 0) throw gravest(errors);
  });
}
