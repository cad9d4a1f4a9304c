import { RetinueError } from '@retinue/agent';

/** The run's policy, or the person whom it asked, did not let a step run. */
export class StepDeniedError extends RetinueError {
  override readonly name = 'StepDeniedError';
  readonly reason: string;

  constructor(fields: { step: string; reason: string }) {
    super(`Step "${fields.step}" was not allowed to run: ${fields.reason}`);
    this.reason = fields.reason;
  }
}
