import type { PartialRun, RunOptions } from 'retinue/agent';
import { ContextEngine, InMemoryContextStore } from 'retinue/context';
import { type CommonFlags, defaultBudgetUsd } from '../command.ts';
import { InputError } from '../input-error.ts';
import type { ChosenModel } from '../models/choose-model.ts';
import { offlineModelId } from '../models/offline-model.ts';
import { counted, terminalLine } from '../text/terminal-text.ts';

/** What a run has used. */
export type Bill = Pick<PartialRun, 'usage' | 'usageByAgent' | 'costUsd' | 'costByAgent'>;

/** The prices and the cap of a run. A resumed run keeps its cap unless it is given a new one. */
export async function spendingOptions(
  { name, id, model }: ChosenModel,
  flags: CommonFlags,
): Promise<Pick<RunOptions, 'budget' | 'prices'>> {
  if (name === offlineModelId) return { prices: { [id]: { input: 0, output: 0 } } };

  const prices = flags.price && { [id]: flags.price };
  const engine = new ContextEngine({ store: new InMemoryContextStore() });
  const isPriced = !!prices || (await engine.estimate(model)).costUsd !== undefined;

  if (!isPriced && flags.budget !== undefined) {
    throw new InputError(
      `--budget needs the price of ${id}: add --price, as in --price 0.15,0.60.`,
    );
  }

  const usd = flags.budget ?? (isPriced && !flags.resume ? defaultBudgetUsd : undefined);
  return { prices, budget: usd === undefined ? undefined : { usd } };
}

/** A table of tokens and cost, with a row for each agent and one for the total. */
export function costTable({ usage, usageByAgent, costUsd, costByAgent }: Bill): string {
  const row = (name: string, tokens = 0, cost?: number): string =>
    `  ${terminalLine(name).padEnd(20)}${counted(tokens, 'token').padStart(16)}  ${dollars(cost)}\n`;

  const rows = Object.entries(usageByAgent).map(([name, { totalTokens }]) =>
    row(name, totalTokens, costByAgent[name]),
  );
  return `Cost by agent\n${rows.join('')}${row('Total', usage.totalTokens, costUsd)}`;
}

function dollars(amount: number | undefined): string {
  return amount === undefined ? 'no known price' : `$${amount.toFixed(4)}`;
}
