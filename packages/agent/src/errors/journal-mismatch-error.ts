import { RetinueError } from '@retinue/store';

/** A run's journal was written by a team, or a release, other than the one that is reading it. */
export class JournalMismatchError extends RetinueError {
  override readonly name = 'JournalMismatchError';
  readonly runId: string;
  readonly path: string;

  constructor(fields: { runId: string; path: string; difference: string }) {
    super(
      `The journal of run "${fields.runId}" does not fit at ${fields.path}: ${fields.difference}. ` +
        'Resume it with the code that started it, or fork it from before that step.',
    );
    this.runId = fields.runId;
    this.path = fields.path;
  }
}
