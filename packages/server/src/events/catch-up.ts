import type { RunEvent } from '@retinue/agent';
import { type Entry, reportOf } from '@retinue/agent/internal';
import type { NumberedEvent } from './read-events.ts';

/**
 * Compares a run's events with its journal, when the run changes hands. It gives their number, and
 * the events that set them right: a `discard` for a reply that will be written again, and the
 * result of each tool that finished unannounced.
 */
export async function catchUp(
  stored: AsyncIterable<NumberedEvent>,
  entries: readonly Entry[],
): Promise<{ count: number; corrections: RunEvent[] }> {
  const replied = new Set(entries.flatMap(({ kind, path }) => (kind === 'model' ? path : [])));
  const results = new Map(
    entries.flatMap(({ kind, path, data }) => (kind === 'tool' ? [[path, data] as const] : [])),
  );
  const corrections = new Map<string, RunEvent>();
  let count = 0;

  for await (const { seq, event } of stored) {
    const { agent, path, depth } = event;
    const result = results.get(path);
    count = seq;

    if (event.type === 'model-start' && !replied.has(path)) {
      corrections.set(path, { type: 'discard', agent, path, depth });
    } else if (event.type === 'tool-call' && result) {
      const { input, ...call } = event;
      corrections.set(path, { ...call, type: 'tool-result', ...reportOf(result) });
    } else if (event.type === 'discard' || (event.type === 'tool-result' && result)) {
      corrections.delete(path);
    }
  }
  return { count, corrections: [...corrections.values()] };
}
