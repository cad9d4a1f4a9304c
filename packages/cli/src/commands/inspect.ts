import { existsSync } from 'node:fs';
import { startInspector } from '@retinue/inspector';
import { loadTeam } from '../modules/load-team.ts';
import {
  DEFAULT_DATABASE,
  labelOf,
  localDatabases,
  openStore,
  type StoreFlags,
} from '../stores/open-store.ts';
import { printLines, tell } from '../terminal/terminal-text.ts';
import { untilStopped } from '../terminal/until-stopped.ts';

/** `retinue inspect` */
export async function inspect(
  module: string | undefined,
  flags: StoreFlags & { port: number },
): Promise<void> {
  const [latest = DEFAULT_DATABASE, ...others] = localDatabases();
  const db = flags.db ?? latest;
  const isNew = !db.includes('://') && !existsSync(db);

  const service =
    module === undefined ? { store: await openStore(db) } : (await loadTeam(module, flags)).service;
  const stopped = untilStopped();

  try {
    const inspector = await startInspector({ ...service, port: flags.port });
    printLines([inspector.url]);

    if (module === undefined) {
      const more =
        flags.db === undefined && others.length > 0 ? ` --db opens ${others.join(' or ')}.` : '';
      tell(`Showing ${labelOf(db)}${isNew ? ', which is new and empty' : ''}.${more}`);
    }

    await stopped;
    await inspector.close();
  } finally {
    await service.store.close();
  }
}
