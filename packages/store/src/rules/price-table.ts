import { describeValue, InvalidContextError } from '../errors/invalid-context-error.ts';

/** Identifies a model, as the AI SDK names it. */
export type ModelName = {
  provider: string;
  modelId: string;
};

/** A model's prices, in US dollars per million tokens. */
export interface ModelPrice {
  /** The price of input tokens. */
  input: number;
  /** The price of output tokens. */
  output: number;
  /** The price of input tokens that are read from the cache. The default is `input`. */
  cachedInput?: number;
  /** The price of input tokens that are written to the cache. The default is `input`. */
  cacheWrite?: number;
}

/** Prices by model. A key can have the form `gpt-4o`, `openai:gpt-4o` or `openai/gpt-4o`. */
export type Prices = Readonly<Record<string, ModelPrice>>;

const checkedTables = /* @__PURE__ */ new WeakSet<Prices>();

/** Throws unless every price in the table is valid. */
export function assertPrices(prices: Prices): void {
  if (checkedTables.has(prices)) return;

  if (Object.prototype.toString.call(prices) !== '[object Object]') {
    throw new InvalidContextError(
      'prices',
      `must be an object such as { 'gpt-4o': { input: 2.5, output: 10 } }, but is ${describeValue(prices)}.`,
    );
  }

  for (const [id, price] of Object.entries(prices)) assertPrice(id, price);
  checkedTables.add(prices);
}

/** Whether a value can be a rate. */
export function isRate(value: unknown): value is number {
  return typeof value === 'number' && Number.isFinite(value) && value >= 0;
}

/** Throws unless one price is valid. */
export function assertPrice(
  id: string,
  price: ModelPrice | undefined,
): asserts price is ModelPrice {
  for (const field of ['input', 'output', 'cachedInput', 'cacheWrite'] as const) {
    const rate = price?.[field];
    if (isRate(rate) || (rate === undefined && field.startsWith('cache'))) continue;

    throw new InvalidContextError(
      `prices[${JSON.stringify(id)}].${field}`,
      `must be USD per million tokens, 0 or more, but is ${describeValue(rate)}.`,
    );
  }
}
