import { type Issue, RetinueError } from '@retinue/agent';
import { formatIssues } from '@retinue/agent/internal';

/** What a step returned does not fit its `output` schema. */
export class InvalidStepOutputError extends RetinueError {
  override readonly name = 'InvalidStepOutputError';
  /** Everything that is wrong, by path. */
  readonly issues: Issue[];

  constructor(fields: { step: string; issues: Issue[] }) {
    super(
      `The result of step "${fields.step}" does not fit its output schema: ${formatIssues(fields.issues)}`,
    );
    this.issues = fields.issues;
  }
}
