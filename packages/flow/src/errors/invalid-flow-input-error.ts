import { InvalidInputError, type Issue } from '@retinue/agent';
import { formatIssues } from '@retinue/agent/internal';

/** A flow's input does not fit its schema. Its `name` is `InvalidInputError`, as for an agent. */
export class InvalidFlowInputError extends InvalidInputError {
  /** Everything that is wrong, by path. */
  readonly issues: Issue[];

  constructor(fields: { flow: string; issues: Issue[] }) {
    super(`The input of flow "${fields.flow}" is not valid: ${formatIssues(fields.issues)}`);
    this.issues = fields.issues;
  }
}
