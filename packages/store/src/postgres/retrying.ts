import { setTimeout as sleep } from 'node:timers/promises';
import { isConflict, isConnectionLost } from './postgres-errors.ts';

const MAX_PAUSE_MS = 500;
const MAX_CONFLICTS = 10;

/** Runs work again after a deadlock, and for `reconnectMs` after a connection is first lost. */
export async function retrying<Result>(
  work: () => Promise<Result>,
  reconnectMs: number,
): Promise<Result> {
  let conflicts = 0;
  let deadline: number | undefined;

  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (isConnectionLost(error)) {
        deadline ??= performance.now() + reconnectMs;
        if (performance.now() >= deadline) throw error;
      } else if (!isConflict(error) || ++conflicts > MAX_CONFLICTS) {
        throw error;
      }
    }

    const pause = Math.min(2 ** attempt, MAX_PAUSE_MS);
    await sleep(pause * (0.5 + Math.random() / 2));
  }
}
