import { RetinueError } from '@retinue/store';

/** A conversation used all its model calls without reaching an answer. */
export class MaxStepsError extends RetinueError {
  override readonly name = 'MaxStepsError';
  readonly agent: string;
  readonly maxSteps: number;

  constructor(fields: { agent: string; maxSteps: number }) {
    super(
      `Agent "${fields.agent}" had no answer after ${fields.maxSteps} steps. Raise maxSteps, or ` +
        'look in error.partial.messages for a call or a handoff that repeats.',
    );
    this.agent = fields.agent;
    this.maxSteps = fields.maxSteps;
  }
}
