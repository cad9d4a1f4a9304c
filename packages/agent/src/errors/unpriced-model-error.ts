import { RetinueError } from '@retinue/store';

/** A run has a `usd` cap and one of its models has no known price. */
export class UnpricedModelError extends RetinueError {
  override readonly name = 'UnpricedModelError';
  readonly provider: string;
  readonly modelId: string;

  constructor(fields: { provider: string; modelId: string }) {
    super(
      `Model "${fields.modelId}" (${fields.provider}) has no known price, so budget.usd cannot be ` +
        `kept. Give the run prices: { "${fields.modelId}": { input, output } } in USD per million ` +
        'tokens, or cap tokens instead.',
    );
    this.provider = fields.provider;
    this.modelId = fields.modelId;
  }
}
