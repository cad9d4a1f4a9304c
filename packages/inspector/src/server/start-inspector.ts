import { createServer } from 'node:http';
import { checkStore, checkWhole } from '@retinue/runtime';
import { createService, listenOn, type ServiceOptions } from '@retinue/server/internal';
import { actionRoutes } from '../actions/action-routes.ts';
import { evalRoutes } from '../evals/eval-routes.ts';
import type { Routes } from '../routing/routes.ts';
import { ErrorDetails, type ErrorPlace } from '../views/error-details.ts';
import type { ModuleState } from '../views/module-state.ts';
import { viewRoutes } from '../views/view-routes.ts';
import { respond } from './respond.ts';

const HOST = '127.0.0.1';

/** What to show. With `agents` or `flows`, the page can also start, answer, fork and cancel runs. */
export interface InspectorOptions<Context = unknown> extends ServiceOptions<Context> {
  /** 0 picks a free one. */
  port: number;
  /** The user of the chats and runs that the page starts. A stored chat keeps its own. */
  userId?: string;
}

/** An inspector that is listening. */
export interface Inspector {
  url: string;
  /** Replaces the agents, flows and settings. The store stays, and running runs keep their code. */
  reload<Context>(options: Omit<ServiceOptions<Context>, 'store'>): void;
  /** Shows an error on every page, until the next `reload`. */
  showModuleError(message: string): void;
  /** Shows a fuller message, which includes the stored one, for the error of a run or a step. */
  detailError(place: ErrorPlace, message: string): void;
  /** Stops listening. The store stays open, and runs that the page started continue. */
  close(): Promise<void>;
}

/** Serves the inspector's page on the loopback address. */
export async function startInspector<Context>(
  options: InspectorOptions<Context>,
): Promise<Inspector> {
  const { port, userId, ...served } = options;
  checkStore(served.store, 'startInspector()');
  checkWhole(port, 'The port', 0, 65_535);

  const errors = new ErrorDetails();
  let moduleState: ModuleState = {};
  function routesFor<Given>(given: ServiceOptions<Given>): Routes {
    const canRun = Object.keys({ ...given.agents, ...given.flows }).length > 0;
    const service = canRun ? createService(given, 'startInspector()') : undefined;
    return {
      ...viewRoutes(given.store, service?.catalog ?? [], errors),
      ...evalRoutes(given.store),
      ...(service && actionRoutes(service, userId)),
      'GET /api/module': async () => moduleState,
    };
  }

  const { bundlePage } = await import('./bundle-page.ts');
  const site = { routes: routesFor(served), files: await bundlePage() };
  const server = createServer((request, response) => respond(site, request, response));
  const boundPort = await listenOn(server, port, HOST);

  return {
    url: `http://${HOST}:${boundPort}`,
    reload(next) {
      site.routes = routesFor({ ...next, store: served.store });
      moduleState = { reloadedAt: Date.now() };
    },
    showModuleError(error) {
      moduleState = { ...moduleState, error };
    },
    detailError: (place, message) => errors.add(place, message),
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}
