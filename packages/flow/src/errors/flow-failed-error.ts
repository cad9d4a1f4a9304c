import { RetinueError } from '@retinue/agent';
import { describeError } from '@retinue/agent/internal';
import type { Failures, StepFailure } from '../run/flow-result.ts';

const MAX_LISTED = 5;

/**
 * Carries failures up the tree, so that the run is stored as failed. `run` and `resume` turn it
 * into a result; a model that called the flow as a tool reads its message.
 */
export class FlowFailedError extends RetinueError {
  override readonly name = 'FlowFailedError';
  readonly failures: Failures;

  constructor(failures: Failures) {
    const lines = failures.slice(0, MAX_LISTED).map(({ failedStep, index, cause }) => {
      const step = index === undefined ? failedStep : `${failedStep}[${index}]`;
      return `Step "${step}" failed: ${describeError(cause).message}`;
    });
    if (failures.length > MAX_LISTED) lines.push(`${failures.length - MAX_LISTED} more failed.`);

    super(lines.join('\n'), { cause: failures[0].cause });
    this.failures = failures;
  }
}

/** Throws the failures, if there are any. */
export function throwIfAny([first, ...others]: readonly StepFailure[]): void {
  if (first) throw new FlowFailedError([first, ...others]);
}
