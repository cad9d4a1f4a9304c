import type { RunEvent } from '@retinue/agent';
import type { ContextStore } from '@retinue/store';

const PAGE = 200;

/** An event with its place among those of its run, from 1. */
export interface NumberedEvent {
  seq: number;
  event: RunEvent;
}

/** A page of a run's stored events. */
export async function readEvents(
  store: ContextStore,
  runId: string,
  after: number,
  limit = PAGE,
): Promise<NumberedEvent[]> {
  // Only `EventPublisher` writes them.
  return (await store.readEvents(runId, { after, limit })) as NumberedEvent[];
}

/** All of a run's stored events, read a page at a time. */
export async function* allEvents(
  store: ContextStore,
  runId: string,
): AsyncGenerator<NumberedEvent> {
  for (let after = 0; ; after += PAGE) {
    const page = await readEvents(store, runId, after);
    yield* page;
    if (page.length < PAGE) return;
  }
}
