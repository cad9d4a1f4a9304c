import { ConfigurationError } from '../errors/configuration-error.ts';
import { checkKeys } from '../schema/check-keys.ts';

/** Caps on a whole run, however deep it delegates. */
export interface Budget {
  /** US dollars. Every model needs a price. */
  usd?: number;
  /** Input and output tokens together. */
  tokens?: number;
  /** Requests to models, retries included. */
  calls?: number;
  /** Milliseconds of running. Time spent paused does not count. */
  ms?: number;
}

/** Refuses a budget that would not cap what it seems to. */
export function checkBudget(budget: Budget): void {
  checkKeys(budget, ['usd', 'tokens', 'calls', 'ms'], 'budget');

  for (const [key, cap] of Object.entries(budget)) {
    if (cap !== undefined && !(typeof cap === 'number' && cap >= 0)) {
      throw new ConfigurationError(
        `budget.${key} must be a number, 0 or more, not ${String(cap)}.`,
      );
    }
  }
}
