import { RetinueError } from '@retinue/store';

/** Agents and flows called one another to a depth that only endless recursion reaches. */
export class MaxDepthError extends RetinueError {
  override readonly name = 'MaxDepthError';
  readonly agent: string;
  readonly maxDepth: number;

  constructor(fields: { agent: string; maxDepth: number }) {
    super(
      `"${fields.agent}" was called more than ${fields.maxDepth} levels deep. Look for an agent ` +
        'that delegates to itself, directly or through others, and give it a way to stop.',
    );
    this.agent = fields.agent;
    this.maxDepth = fields.maxDepth;
  }
}
