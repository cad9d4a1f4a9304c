import { setTimeout } from 'node:timers/promises';
import type { Answers } from '@retinue/agent/internal';
import { type Dispatcher, giveAnswers, HttpError } from '@retinue/server/internal';

const PATIENCE_MS = 60_000;
const POLL_MS = 200;

/**
 * Gives answers to a run. A person answers one thing after another, so the run is often still at
 * work on the one before: then this waits for it to pause again.
 */
export async function answerOncePaused(
  dispatcher: Dispatcher,
  runId: string,
  answers: Answers,
): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;

  for (;;) {
    try {
      await giveAnswers({ dispatcher }, runId, answers);
      return;
    } catch (error) {
      if (!(error instanceof HttpError && error.status === 409) || Date.now() > deadline)
        throw error;
      const record = await dispatcher.service.store.getRun(runId);
      if (!record?.alive && record?.status !== 'paused') throw error;
      await setTimeout(POLL_MS, undefined, { ref: false });
    }
  }
}
