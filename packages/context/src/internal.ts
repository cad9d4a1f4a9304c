export {
  type History,
  type HistoryPin,
  loadHistory,
  loadPinnedHistory,
} from './history/load-history.ts';
export { findPricing, type ModelName } from './prices/find-pricing.ts';
export { assertPrices } from './prices/prices.ts';
export type { Pricing } from './prices/pricing.ts';
export { type PromptPart, renderPrompt } from './renderers/render-prompt.ts';
export { loadTokenCounter, upperBoundCounter } from './tokens/token-counter.ts';
export { fitWindow, type WindowRequest } from './window/fit-window.ts';
export { placeMessages } from './window/message-places.ts';
