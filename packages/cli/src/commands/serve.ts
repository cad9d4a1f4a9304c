import { setTimeout as sleep } from 'node:timers/promises';
import { ConfigurationError } from '@retinue/agent';
import { createHandler } from '@retinue/server';
import { isLoopback, listen } from '../http/listen.ts';
import { onlyLocal } from '../http/only-local.ts';
import { runsInHand } from '../http/runs-in-hand.ts';
import { LOCAL_USER, loadTeam, withOwnNames } from '../modules/load-team.ts';
import { logToolErrors } from '../modules/log-errors.ts';
import { openQueue } from '../stores/open-queue.ts';
import type { StoreFlags } from '../stores/open-store.ts';
import { printLines, tell } from '../terminal/terminal-text.ts';
import { untilStopped } from '../terminal/until-stopped.ts';

/** How long runs and replies that are under way get to finish when the server is told to stop. */
const DRAIN_MS = 25_000;

interface ServeFlags extends StoreFlags {
  port: number;
  host?: string;
  queue?: boolean;
}

/** `retinue serve` */
export async function serve(module: string, flags: ServeFlags): Promise<void> {
  const team = await loadTeam(module, flags);
  logToolErrors(team);
  const { service, authorize } = team;
  const host = flags.host ?? (authorize ? undefined : '127.0.0.1');

  if (!authorize && !isLoopback(host)) {
    throw new ConfigurationError(
      `Anyone who can reach ${host} could run these agents. Export authorize(request) from ${module} first.`,
    );
  }

  const queue = flags.queue ? await openQueue(team, flags) : team.queue;
  const inHand = runsInHand(service);
  const handler = createHandler({
    ...withOwnNames(service),
    runOptions: inHand.runOptions,
    queue,
    authorize: authorize ?? (() => LOCAL_USER),
  });
  const stopped = untilStopped();
  const server = await listen(authorize ? handler : onlyLocal(handler), flags.port, host);

  printLines([server.url]);
  const names = Object.keys({ ...service.agents, ...service.flows }).join(', ');
  tell(
    `Serving ${names}${authorize ? '' : ' to this machine alone, since the module exports no authorize'}.`,
  );

  await stopped;
  await Promise.race([server.close().then(inHand.ended), sleep(DRAIN_MS)]);
  await queue?.close();
  await service.store.close();
}
