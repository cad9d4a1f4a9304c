import type { Prices } from '@retinue/context';
import { type Entry, entry } from '../journal/entries.ts';
import { storable } from '../journal/storable.ts';
import { fingerprint } from '../tree/fingerprint.ts';
import type { RunOptions } from '../tree/run-options.ts';

/** The options that stay with a run from one process to the next. */
export type Terms = Pick<RunOptions, 'budget' | 'concurrency' | 'prices'>;

/** The entries that mark the start of a stretch of work on a run, under these terms. */
export function sessionEntries(path: string, { budget, concurrency, prices }: Terms): Entry[] {
  const shared = prices && entry('shared', fingerprint([prices]), storable(prices));
  const session = entry('session', path, {
    ...(budget && { budget: { ...budget } }),
    ...(concurrency && { concurrency }),
    ...(shared && { prices: shared.path }),
  });
  return shared ? [shared, session] : [session];
}

/** The terms of a resumed run: each cap and price that is given now, and otherwise the last one. */
export function renewTerms(entries: readonly Entry[], given: Terms): Terms {
  const last = entries.findLast((it) => it.kind === 'session')?.data;
  const stored = entries.find(({ kind, path }) => kind === 'shared' && path === last?.prices);
  const prices = stored?.data as Prices | undefined;
  const caps = Object.entries(given.budget ?? {}).filter(([, cap]) => cap !== undefined);

  return {
    budget: (last?.budget || given.budget) && { ...last?.budget, ...Object.fromEntries(caps) },
    concurrency: given.concurrency ?? last?.concurrency,
    prices: prices && given.prices ? { ...prices, ...given.prices } : (given.prices ?? prices),
  };
}

/** For how long a run has been at work: from the start of each session to its last entry. */
export function workedMs(entries: readonly Entry[]): number {
  let total = 0;
  let last: number | undefined;

  for (const { kind, at } of entries) {
    if (kind === 'answer' || kind === 'shared') continue;
    if (kind !== 'session' && last !== undefined) total += Math.max(0, at - last);
    last = at;
  }
  return total;
}
