import type { ModelPrice } from '@pydantic/genai-prices';
import { createPricing, type Pricing, type Rates } from './pricing.ts';

/** The catalogue's names for the providers that the AI SDK calls otherwise. */
const catalogueIds: Record<string, string> = {
  'amazon-bedrock': 'aws',
  bedrock: 'aws',
  'google-vertex': 'google',
  vertex: 'google',
  togetherai: 'together',
  xai: 'x-ai',
};

/** Some rates depend on the date or the hour, so the current ones are looked up this often. */
const refreshMs = 60_000;

const found = /* @__PURE__ */ new Map<string, Promise<Pricing | undefined>>();

/** A model's pricing in the offline catalogue, which is loaded on first use. */
export function pricingFromCatalogue(
  provider: string,
  modelId: string,
): Promise<Pricing | undefined> {
  const key = `${provider}:${modelId}`;
  const pricing = found.get(key) ?? lookUp(catalogueIds[provider] ?? provider, modelId);

  if (found.size >= 10_000) found.clear();
  found.set(key, pricing);

  return pricing;
}

/** The provider that makes a model, for an id that was written without one. */
export async function makerOf(modelId: string): Promise<string | undefined> {
  const { findProvider } = await import('@pydantic/genai-prices');

  return findProvider({ modelId })?.id;
}

async function lookUp(providerId: string, modelId: string): Promise<Pricing | undefined> {
  const { calcPrice, findProvider } = await import('@pydantic/genai-prices');

  // The catalogue matches loosely, and would take "openai-compatible" for OpenAI.
  if (findProvider({ providerId })?.id !== providerId) return undefined;

  const match = calcPrice({}, modelId, { providerId });
  if (!match || !('input_mtok' in match.model_price || modelId.endsWith(':free'))) return undefined;

  let current = match.model_price;
  let readAt = Date.now();

  const schedule = Array.isArray(match.model.prices) ? match.model.prices : [];
  const varies = schedule.some(({ constraint }) => constraint?.type === 'time_of_date');

  return createPricing(
    (inputTokens) => {
      if (schedule.length > 0 && Math.abs(Date.now() - readAt) > refreshMs) {
        current = calcPrice({}, modelId, { providerId })?.model_price ?? current;
        readAt = Date.now();
      }

      return toRates(current, inputTokens);
    },
    (inputTokens) => (varies ? schedule.map(({ prices }) => toRates(prices, inputTokens)) : []),
  );
}

/** A tier applies to the whole call once its input is past the tier's start. */
function toRates(price: ModelPrice, inputTokens: number): Rates {
  const rate = (key: string): number | undefined => {
    const value = price[key];
    if (typeof value !== 'object') return value;

    return value.tiers.findLast((tier) => inputTokens > tier.start)?.price ?? value.base;
  };

  const input = rate('input_mtok') ?? 0;
  const output = rate('output_mtok') ?? 0;
  const cacheWrite = rate('cache_write_mtok') ?? input;

  return {
    input,
    output,
    cacheRead: rate('cache_read_mtok') ?? input,
    cacheWrite,
    hourCacheWrite: rate('cache_write_1h_mtok') ?? cacheWrite,
    reasoning: rate('output_reasoning_mtok') ?? output,
    request: (rate('requests_kcount') ?? 0) / 1000,
  };
}
