import { existsSync } from 'node:fs';
import { type Inspector, startInspector } from '@retinue/inspector';
import { onToolError } from '../modules/explain-error.ts';
import { loadTeam, type Team, userOf } from '../modules/load-team.ts';
import { logToolError } from '../modules/log-errors.ts';
import { trackModules, withoutVersions } from '../modules/module-versions.ts';
import { watchModule } from '../reload/watch-module.ts';
import {
  DEFAULT_DATABASE,
  labelOf,
  localStores,
  openStore,
  otherDatabasesHint,
  type StoreFlags,
} from '../stores/open-store.ts';
import { printLines, tell } from '../terminal/terminal-text.ts';
import { untilStopped } from '../terminal/until-stopped.ts';

type Flags = StoreFlags & { port: number; user?: string };

/** `retinue inspect` */
export function inspect(module: string | undefined, flags: Flags): Promise<void> {
  return module === undefined ? inspectStore(flags) : inspectModule(module, flags);
}

async function inspectStore(flags: Flags): Promise<void> {
  const db = flags.db ?? (await localStores().next()).value ?? DEFAULT_DATABASE;
  const isNew = !db.includes('://') && !existsSync(db);
  const store = await openStore(db);
  const stopped = untilStopped();

  try {
    const inspector = await startInspector({ store, port: flags.port });
    printLines([inspector.url]);

    const hint = otherDatabasesHint(flags);
    tell(
      `Showing ${labelOf(db)}${isNew ? ', which is new and empty' : ''}.${hint ? ` ${hint}` : ''}`,
    );

    await stopped;
    await inspector.close();
  } finally {
    await store.close();
  }
}

async function inspectModule(module: string, flags: Flags): Promise<void> {
  const versions = trackModules();
  const first = await loadTeam(module, flags, 'file-if-possible');
  const { service } = first;
  const stopped = untilStopped();

  try {
    let latest = first;
    const withDetails = ({ service, explain }: Team): Team['service'] => ({
      ...service,
      onError(error, where) {
        if (where.runId) inspector.detailError({ runId: where.runId }, explain(error));
        return service.onError?.(error, where);
      },
    });
    onToolError((thrown) => {
      inspector.detailError(thrown, latest.explain(thrown.error));
      if (latest.logsErrors) logToolError(latest.explain, thrown);
    });

    const inspector: Inspector = await startInspector({
      ...withDetails(first),
      port: flags.port,
      userId: userOf(first, flags),
    });
    const report = (message: string): void => {
      inspector.showModuleError(message);
      tell(`error: ${message}`);
    };

    const stopWatching = watchModule(versions, {
      // The inspector keeps its first store, so no database is opened here.
      load: () => loadTeam(module, {}, 'memory'),
      onLoad(team) {
        inspector.reload(withDetails(team));
        latest = team;
        tell(`Reloaded ${module}.`);
      },
      onFailure: report,
    });
    // A broken edit may also throw later, from a timer or a promise that nothing awaits.
    process.on('uncaughtException', (error) =>
      report(`Uncaught error in ${module}: ${withoutVersions(latest.explain(error))}`),
    );
    printLines([inspector.url]);

    await stopped;
    stopWatching();
    await inspector.close();
  } finally {
    await service.store.close();
  }
}
