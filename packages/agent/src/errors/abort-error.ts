import { RetinueError } from '@retinue/store';
import { describeError } from './describe-error.ts';

/** The run's `abortSignal` fired. `cause` is the signal's reason. */
export class AbortError extends RetinueError {
  override readonly name = 'AbortError';

  constructor(reason: unknown) {
    super(`The run was aborted: ${describeError(reason).message}`, { cause: reason });
  }
}
