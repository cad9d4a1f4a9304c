import type { CallSettings } from '../agent/agent-config.ts';
import type { ModelName } from '../history/for-provider.ts';

/** The Claude models, up to 4.5, for which the SDK turns a `reasoning` level into a budget. */
const TAKES_A_BUDGET = /claude-(3|(opus|sonnet|haiku)-4($|[-.@]([015]\b|\d{8})))/;

/** The most that any of them can write, and the share of it that each level gets. */
const MOST_TOKENS = 64_000;
const SHARES: Record<string, number> = {
  minimal: 0.02,
  low: 0.1,
  medium: 0.3,
  high: 0.6,
  xhigh: 0.9,
  max: 0.95,
};

const DEFAULT_TOKENS = 1024;

/** The tokens that a Claude model may think for, which its provider adds to `maxOutputTokens`. */
export function thinkingBudget(settings: CallSettings, model: ModelName): number {
  if (!/anthropic|claude/.test(model.provider + model.modelId)) return 0;

  for (const options of Object.values(settings.providerOptions ?? {})) {
    const { type, budgetTokens } = Object(options?.thinking ?? options?.reasoningConfig);
    if (type === 'enabled') return budgetTokens ?? DEFAULT_TOKENS;
  }

  const share = TAKES_A_BUDGET.test(model.modelId) ? SHARES[settings.reasoning ?? ''] : 0;
  return Math.round(MOST_TOKENS * (share ?? 0));
}
