import type { Pricing } from '@retinue/context/internal';
import type { Amount } from './account.ts';

/** The worst case of a call: a fixed part, and a price for each token that it may write. */
export interface Quote {
  inputTokens: number;
  fixed: Amount;
  usdPerOutputToken: number;
  outputTokens: number;
  /** Room that is kept free beside the call, because its worst case is not proven yet. */
  margin: Amount;
  /** The lowest limit on its reply that is worth paying for. */
  leastOutputTokens(): number;
}

/** No money and no tokens. */
export const NOTHING: Amount = { usd: 0, tokens: 0 };

/** The quote of a call under no cap on dollars or tokens. */
export const FREE: Quote = {
  inputTokens: 0,
  fixed: NOTHING,
  usdPerOutputToken: 0,
  outputTokens: 0,
  margin: NOTHING,
  leastOutputTokens: () => 0,
};

/** About the largest context window. */
const MARGIN_TOKENS = 1_000_000;

/** What a call of this size uses at the dearest rates. */
export function worstCase(pricing: Pricing | undefined, input: number, output: number): Amount {
  const rates = pricing?.worstRates(input);
  const usd = rates ? rates.request + rates.input * input + rates.output * output : 0;
  return { usd, tokens: input + output };
}

/** The margin for a model that has yet to show how it counts. */
export function marginOf(pricing: Pricing | undefined): Amount {
  const { input = 0, output = 0 } = pricing?.worstRates(MARGIN_TOKENS) ?? {};
  return { usd: Math.max(input, output) * MARGIN_TOKENS, tokens: MARGIN_TOKENS };
}
