import { RetinueError } from '@retinue/store';

/** A guardrail blocked an agent's input or its answer. */
export class GuardrailError extends RetinueError {
  override readonly name = 'GuardrailError';
  readonly agent: string;
  readonly stage: 'input' | 'output';
  readonly reason: string;

  constructor(
    fields: { agent: string; stage: 'input' | 'output'; reason: string },
    options?: ErrorOptions,
  ) {
    super(
      `A guardrail blocked the ${fields.stage} of agent "${fields.agent}": ${fields.reason}`,
      options,
    );
    this.agent = fields.agent;
    this.stage = fields.stage;
    this.reason = fields.reason;
  }
}
