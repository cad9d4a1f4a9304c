import type { Prices } from '@retinue/context';
import type { EventBody, RunEvent } from '../events/run-event.ts';
import type { Account } from '../money/account.ts';
import type { Policy } from '../people/policy.ts';
import type { RunTree } from './run-tree.ts';

/** A place in a run's tree, with all that applies there. A step derives its scope by copying. */
export interface Scope {
  readonly tree: RunTree;
  /** Names this place in the journal. It never depends on timing. */
  readonly path: string;
  /** How many runs lie above this one. */
  readonly depth: number;
  /** The name of the agent or flow at work. */
  readonly agent: string;
  readonly context: unknown;
  /** Its reason is always the error to throw. */
  readonly signal: AbortSignal;
  readonly account: Account;
  readonly prices: Prices | undefined;
  readonly policies: readonly Policy[];
  readonly listeners: readonly ((event: RunEvent) => void)[];
  /** Whether models are asked to stream. */
  readonly streams: boolean;
}

/** Tells everyone who listens at or above a scope. */
export function emit({ listeners, agent, path, depth }: Scope, body: EventBody): void {
  if (listeners.length === 0) return;
  const event = Object.assign(body, { agent, path, depth });
  for (const listener of listeners) listener(event);
}
