import { startWorker } from '@retinue/server/worker';
import { loadTeam, withOwnNames } from '../modules/load-team.ts';
import { logToolErrors } from '../modules/log-errors.ts';
import { openQueue } from '../stores/open-queue.ts';
import type { StoreFlags } from '../stores/open-store.ts';
import { tell } from '../terminal/terminal-text.ts';
import { untilStopped } from '../terminal/until-stopped.ts';

/** `retinue worker` */
export async function worker(
  module: string,
  flags: StoreFlags & { concurrency?: number },
): Promise<void> {
  const team = await loadTeam(module, flags, 'memory');
  logToolErrors(team);
  const { service } = team;
  const queue = await openQueue(team, flags);

  const stopped = untilStopped();
  const running = await startWorker({
    ...withOwnNames(service),
    queue,
    concurrency: flags.concurrency,
  });
  tell(`Waiting for runs of ${Object.keys({ ...service.agents, ...service.flows }).join(', ')}.`);

  await stopped;
  await running.stop();
  await queue.close();
  await service.store.close();
}
