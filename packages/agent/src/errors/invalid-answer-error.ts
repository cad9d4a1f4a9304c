import { RetinueError } from '@retinue/store';
import { formatIssues, type Issue } from '../schema/validate.ts';

/** An answer given to `resume` was refused. The run is still paused. */
export class InvalidAnswerError extends RetinueError {
  override readonly name = 'InvalidAnswerError';
  /** The id of the pending item that was answered. */
  readonly id: string;
  readonly issues: Issue[];

  constructor(fields: { id: string; issues: Issue[] }) {
    super(`The answer to "${fields.id}" was refused: ${formatIssues(fields.issues)}.`);
    this.id = fields.id;
    this.issues = fields.issues;
  }
}
