import { RetinueError } from '@retinue/store';

/** A replayed run did something other than what its recording holds. */
export class ReplayMismatchError extends RetinueError {
  override readonly name = 'ReplayMismatchError';
  readonly path: string;
  /** The recorded lines, marked `-`, against the present ones, marked `+`. */
  readonly diff: string;

  constructor(fields: { path: string; diff: string }) {
    super(
      `The run differs from its recording at ${fields.path} (- recorded, + now):\n\n` +
        `${fields.diff}\n\nIf the change is intended, record the run again.`,
    );
    this.path = fields.path;
    this.diff = fields.diff;
  }
}
