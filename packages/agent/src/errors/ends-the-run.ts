import { RetinueError } from '@retinue/store';

/** Errors that no model and no retry can mend, and that no `catch` in a tool may hide. */
const unstoppable = new Set([
  'RunPaused',
  'BudgetExceededError',
  'UnpricedModelError',
  'InvalidAnswerError',
  'JournalMismatchError',
  'ReplayMismatchError',
  'ScriptedModelError',
  'MaxDepthError',
]);

/** Errors that go up the tree unless the programmer's own code catches them. */
const catchable = new Set(['GuardrailError', 'ConfigurationError']);

/** Whether an error goes up the tree even if a tool or a step catches it. */
export function isUnstoppable(error: unknown): boolean {
  return RetinueError.isInstance(error) && unstoppable.has(error.name);
}

/** Whether an error goes up the tree, rather than becoming a result that a model reads. */
export function endsTheRun(error: unknown): boolean {
  return isUnstoppable(error) || (RetinueError.isInstance(error) && catchable.has(error.name));
}
