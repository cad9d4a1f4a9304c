import { RetinueError } from '@retinue/store';

/** The run was ended for good, by `cancel` or by a new message in its chat. */
export class RunCancelledError extends RetinueError {
  override readonly name = 'RunCancelledError';
  readonly runId: string;

  constructor(fields: { runId: string }) {
    super(`Run "${fields.runId}" was cancelled and cannot go on. Start a new run, or fork it.`);
    this.runId = fields.runId;
  }
}
