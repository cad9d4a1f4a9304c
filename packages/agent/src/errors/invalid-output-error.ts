import { RetinueError } from '@retinue/store';
import { formatIssues, type Issue } from '../schema/validate.ts';

/** The model's answer did not fit the agent's `output` schema, even after being told why. */
export class InvalidOutputError extends RetinueError {
  override readonly name = 'InvalidOutputError';
  readonly agent: string;
  /** The last answer, as the model wrote it. */
  readonly text: string;
  readonly issues: Issue[];

  constructor(fields: { agent: string; text: string; issues: Issue[] }) {
    super(
      `Agent "${fields.agent}" gave no answer that fits its output schema: ` +
        `${formatIssues(fields.issues)}. Describe the fields in the schema, loosen it, or use a ` +
        'stronger model.',
    );
    this.agent = fields.agent;
    this.text = fields.text;
    this.issues = fields.issues;
  }
}
