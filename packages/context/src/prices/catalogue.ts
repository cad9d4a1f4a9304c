import type { ModelPrice, PriceCalculation } from '@pydantic/genai-prices';
import { type Listing, listingsOf } from './listings.ts';
import { createPricing, type MediaRates, type Pricing, type Rates } from './pricing.ts';
import { MEDIA } from './raw-usage.ts';

type Catalogue = typeof import('@pydantic/genai-prices');

type RatesOf = (price: ModelPrice, inputTokens: number) => Rates;

/** A listing that the catalogue has. */
interface Entry extends PriceCalculation {
  listing: Listing;
}

/** Some rates depend on the date or the hour, so the current ones are looked up this often. */
const refreshMs = 60_000;

/** Words in an id that mean another price than that of the model without them. */
const pricedWords = /(?<=[-:])(batch|fast|ultrafast|highspeed|lite|image|tts)(?=$|[-:@])/g;

/** The catalogue's keys for the rates of each medium. */
const mediaKeys = /* @__PURE__ */ MEDIA.map((medium) => ({
  medium,
  input: `input_${medium}_mtok`,
  cacheRead: `cache_${medium}_read_mtok`,
  output: `output_${medium}_mtok`,
}));

const found = /* @__PURE__ */ new Map<string, Map<string, Promise<Pricing | undefined>>>();

/** A model's pricing in the offline catalogue, which is loaded on first use. */
export function pricingFromCatalogue(
  provider: string,
  modelId: string,
): Promise<Pricing | undefined> {
  const byModel = found.get(provider) ?? new Map<string, Promise<Pricing | undefined>>();
  const known = byModel.get(modelId);
  if (known) return known;

  const pricing = lookUp(listingsOf(provider, modelId));
  if (found.size >= 100) found.clear();
  if (byModel.size >= 1000) byModel.clear();
  found.set(provider, byModel.set(modelId, pricing));

  return pricing;
}

/** The provider that makes a model, for an id that was written without one. */
export async function makerOf(modelId: string): Promise<string | undefined> {
  const { findProvider } = await import('@pydantic/genai-prices');

  return findProvider({ modelId })?.id;
}

async function lookUp(listings: Listing[]): Promise<Pricing | undefined> {
  const catalogue = await import('@pydantic/genai-prices');

  const [entry, ...others] = listings.flatMap((listing) => entryOf(catalogue, listing) ?? []);
  if (!entry) return undefined;

  // OpenRouter's entries have no rates for images or audio. Their makers' entries do.
  const maker = others.find(({ provider }) => provider.id !== entry.provider.id);
  const isClaude = entry.model.id.includes('claude');
  const ratesOf = byTier(maker?.model_price, (price, inputTokens) => {
    const rates = toRates(price, inputTokens, isClaude);
    if (maker) rates.media = { ...toMediaRates(maker.model_price, inputTokens), ...rates.media };

    return rates;
  });

  let current = entry.model_price;
  let readAt = Date.now();

  const schedule = Array.isArray(entry.model.prices) ? entry.model.prices : [];
  const varies = schedule.some(({ constraint }) => constraint?.type === 'time_of_date');

  const pricing = createPricing(
    (inputTokens) => {
      if (schedule.length > 0 && Math.abs(Date.now() - readAt) > refreshMs) {
        current = entryOf(catalogue, entry.listing)?.model_price ?? current;
        readAt = Date.now();
      }

      return ratesOf(current, inputTokens);
    },
    (inputTokens) => (varies ? schedule.map(({ prices }) => ratesOf(prices, inputTokens)) : []),
  );
  return { ...pricing, contextWindow: entry.model.context_window ?? maker?.model.context_window };
}

/** Remembers rates, which change only where a tier of the price or of its maker's price starts. */
function byTier(maker: ModelPrice | undefined, ratesOf: RatesOf): RatesOf {
  const known = new WeakMap<ModelPrice, { starts: number[]; rates: Rates[] }>();

  return (price, inputTokens) => {
    let tiers = known.get(price);
    if (!tiers) {
      const starts = [...Object.values(price), ...Object.values(maker ?? {})].flatMap((rate) =>
        typeof rate === 'object' ? rate.tiers.map(({ start }) => start) : [],
      );
      tiers = { starts, rates: [] };
      known.set(price, tiers);
    }

    const passed = tiers.starts.reduce((count, start) => count + Number(inputTokens > start), 0);
    tiers.rates[passed] ??= ratesOf(price, inputTokens);
    return tiers.rates[passed];
  };
}

/** The catalogue matches loosely, so each of its answers is checked. */
function entryOf({ calcPrice, findProvider }: Catalogue, listing: Listing): Entry | undefined {
  const { providerId, modelId, tier } = listing;

  // It would take "openai-compatible" for OpenAI.
  if (findProvider({ providerId })?.id !== providerId) return undefined;

  const match = calcPrice({}, modelId, { providerId, priceContext: tier });
  if (!match || !('input_mtok' in match.model_price || modelId.endsWith(':free'))) return undefined;

  // It would take "claude-opus-4.8-fast" for "claude-opus-4.8".
  const listed = JSON.stringify([match.model.id, match.model.match]).toLowerCase();
  const words = modelId.toLowerCase().match(pricedWords) ?? [];
  if (words.some((word) => !listed.includes(word))) return undefined;

  // It would give the standard price for a tier that it does not know.
  const hasTier = match.model.price_variants?.some(({ when }) =>
    Object.entries(when).every(([condition, value]) => tier?.[condition] === value),
  );

  return tier && !hasTier ? undefined : { ...match, listing };
}

function toRates(price: ModelPrice, inputTokens: number, isClaude: boolean): Rates {
  const rate = (key: string): number | undefined => rateAt(price[key], inputTokens);

  const input = rate('input_mtok') ?? 0;
  const output = rate('output_mtok') ?? 0;
  const cacheWrite = rate('cache_write_mtok');

  // Claude's one-hour cache costs twice its input on every host, but some entries leave it out.
  const hourCacheWrite = isClaude && cacheWrite !== undefined ? 2 * input : cacheWrite;

  return {
    input,
    output,
    cacheRead: rate('cache_read_mtok') ?? input,
    cacheWrite: cacheWrite ?? input,
    hourCacheWrite: rate('cache_write_1h_mtok') ?? hourCacheWrite ?? input,
    reasoning: rate('output_reasoning_mtok') ?? output,
    request: (rate('requests_kcount') ?? 0) / 1000,
    media: toMediaRates(price, inputTokens),
  };
}

function toMediaRates(price: ModelPrice, inputTokens: number): MediaRates {
  const rates: MediaRates = {};

  for (const keys of mediaKeys) {
    const input = rateAt(price[keys.input], inputTokens);
    const output = rateAt(price[keys.output], inputTokens);

    // A model with no discount for cached text has none for a cached medium.
    const undiscounted = price.cache_read_mtok === undefined ? input : undefined;
    const cacheRead = rateAt(price[keys.cacheRead], inputTokens) ?? undiscounted;

    if ((input ?? cacheRead ?? output) !== undefined) {
      rates[keys.medium] = { input, cacheRead, output };
    }
  }

  return rates;
}

/** A long-context rate applies to the whole call once its input is past the rate's start. */
function rateAt(rate: ModelPrice[string], inputTokens: number): number | undefined {
  if (typeof rate !== 'object') return rate;

  return rate.tiers.findLast((tier) => inputTokens > tier.start)?.price ?? rate.base;
}
