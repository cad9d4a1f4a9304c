import { pricingFromCatalogue } from './catalogue.ts';
import { assertPrices, type Prices, pricingFromTable } from './prices.ts';
import type { Pricing } from './pricing.ts';

/** Identifies a model, as the AI SDK names it. */
export interface ModelName {
  /** Such as `openai.responses`. */
  provider: string;
  /** Such as `gpt-4o`. */
  modelId: string;
}

/** The names that users and models.dev give to providers whose packages have several. */
const usualNames = /* @__PURE__ */ new Map([
  ['bedrock', 'amazon-bedrock'],
  ['bedrock-mantle', 'amazon-bedrock'],
  ['googleVertex', 'vertex'],
]);

/**
 * What a model charges: by `prices` if it is there, else by the offline catalogue. The catalogue
 * prices a model only on a provider that it knows, as the same name may be free on a local server.
 */
export function findPricing(
  model: ModelName,
  prices?: Prices,
): Pricing | Promise<Pricing | undefined> | undefined {
  if (prices !== undefined) {
    assertPrices(prices);

    const pricing = pricingFromTable(prices, [...keysOf(model), ...keysOf(sellerOf(model))]);
    if (pricing) return pricing;
  }

  // OpenAI does not serve its open models, so its package has been pointed at another server.
  if (model.provider.startsWith('openai.') && model.modelId.startsWith('gpt-oss')) return undefined;

  return pricingFromCatalogue(familyOf(model.provider), model.modelId);
}

/** Who sets a model's price. The AI Gateway passes on that of the provider in the model's id. */
function sellerOf({ provider, modelId }: ModelName): ModelName {
  const slash = modelId.indexOf('/');

  return provider === 'gateway' && slash > 0
    ? { provider: modelId.slice(0, slash), modelId: modelId.slice(slash + 1) }
    : { provider: usualNames.get(familyOf(provider)) ?? familyOf(provider), modelId };
}

function keysOf({ provider, modelId }: ModelName): string[] {
  const qualified = [provider, familyOf(provider)].flatMap((name) => [
    `${name}:${modelId}`,
    `${name}/${modelId}`,
  ]);

  return [...qualified, modelId];
}

function familyOf(provider: string): string {
  const dot = provider.indexOf('.');
  return dot < 0 ? provider : provider.slice(0, dot);
}
