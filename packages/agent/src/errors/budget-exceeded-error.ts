import { RetinueError } from '@retinue/store';
import type { Budget } from '../money/budget.ts';

/** The run stopped because going on could have passed one of its caps. */
export class BudgetExceededError extends RetinueError {
  override readonly name = 'BudgetExceededError';
  /** Which cap stopped the run. */
  readonly limit: keyof Budget;
  readonly cap: number;
  /** How much of that cap had been used. */
  readonly spent: number;

  constructor(fields: { limit: keyof Budget; cap: number; spent: number }) {
    super(
      `The run stopped at its budget of ${amount(fields.cap, fields.limit)}: ` +
        `${amount(fields.spent, fields.limit)} used, and too little left to go on. Raise ` +
        `budget.${fields.limit}; a run with a store can be resumed with the higher one.`,
    );
    this.limit = fields.limit;
    this.cap = fields.cap;
    this.spent = fields.spent;
  }
}

function amount(value: number, limit: keyof Budget): string {
  return limit === 'usd' ? `$${Number(value.toPrecision(6))}` : `${value} ${limit}`;
}
