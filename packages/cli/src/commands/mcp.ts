import { Console } from 'node:console';
import { once } from 'node:events';
import { serveMcp } from '@retinue/server';
import { InMemoryContextStore } from '@retinue/store';
import { loadTeam } from '../modules/load-team.ts';
import { logToolErrors } from '../modules/log-errors.ts';
import type { StoreFlags } from '../stores/open-store.ts';
import { untilStopped } from '../terminal/until-stopped.ts';

/** `retinue mcp` */
export async function mcp(module: string, flags: StoreFlags): Promise<void> {
  // Standard output carries the protocol, so whatever the module logs must go elsewhere.
  Object.assign(console, new Console(process.stderr));

  // A client starts this in a folder of its own choosing, which is no place to leave a database.
  const team = await loadTeam(module, flags, 'memory');
  logToolErrors(team);
  const { service } = team;
  const store = service.store instanceof InMemoryContextStore ? undefined : service.store;

  const stopped = Promise.race([untilStopped(), once(process.stdin, 'end')]);
  const server = await serveMcp({ ...service, store });

  await stopped;
  await server.close();
  await service.store.close();
}
