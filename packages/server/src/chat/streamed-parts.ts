import type { RunEvent } from '@retinue/agent';
import type { ContextStore } from '@retinue/store';
import {
  readUIMessageStream,
  simulateReadableStream,
  type UIMessage,
  type UIMessageChunk,
} from 'ai';
import { endingEvents, isEnding } from '../events/ending-events.ts';
import { allEvents } from '../events/read-events.ts';
import { outcomeOf, runState } from '../runs/run-state.ts';
import { ClientMessage } from './client-message.ts';

/**
 * The parts of a completed or paused run's reply, as a client that stayed has them. A run that no
 * server drove, or that was pruned, has no events to make them from.
 */
export async function streamedParts(
  store: ContextStore,
  runId: string,
): Promise<UIMessage['parts'] | undefined> {
  const record = await store.getRun(runId);
  const outcome = record && outcomeOf(record);
  if (!record || (outcome?.status !== 'completed' && outcome?.status !== 'paused'))
    return undefined;

  const message = new ClientMessage(0);
  const chunks: UIMessageChunk[] = [];
  let last: RunEvent | undefined;

  for await (const { seq, event } of allEvents(store, runId)) {
    chunks.push(...message.add(event, seq));
    last = event;
  }
  // Events that end with a pause stop short if the run was finished somewhere else.
  if (!last || (outcome.status === 'completed' && isEnding(last))) return undefined;

  chunks.push(...message.repair(runState(record)));
  const ending = isEnding(last) ? [] : endingEvents(record, outcome);
  for (const event of ending) chunks.push(...message.add(event, Infinity));

  const stream = simulateReadableStream({ chunks, initialDelayInMs: null, chunkDelayInMs: null });
  let parts: UIMessage['parts'] | undefined;
  for await (const snapshot of readUIMessageStream({ stream })) parts = snapshot.parts;
  return parts;
}
