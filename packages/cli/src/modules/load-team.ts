import { type AnyAgent, ConfigurationError } from '@retinue/agent';
import type { AnyFlow } from '@retinue/flow';
import { checkType, PROGRAM, programOf } from '@retinue/runtime';
import type { HandlerOptions } from '@retinue/server';
import type { ServiceOptions } from '@retinue/server/internal';
import type { Queue } from '@retinue/server/worker';
import { InMemoryContextStore, StoreError } from '@retinue/store';
import { fieldOf, isObject } from '@retinue/store/internal';
import { DEFAULT_DATABASE, openStore, type StoreFlags } from '../stores/open-store.ts';
import { tell } from '../terminal/terminal-text.ts';
import { type Explain, explainer } from './explain-error.ts';
import { importModule } from './import-module.ts';
import { logError } from './log-errors.ts';

/**
 * The store to use if a module exports none. `file-if-possible` falls back to memory if SQLite is
 * not available.
 */
type Fallback = 'file' | 'file-if-possible' | 'memory';

/** The user of every run, if a module does not export `authorize`. */
export const LOCAL_USER = 'local';

/** What a module exports, ready to be served. */
export interface Team {
  service: ServiceOptions & { agents: Record<string, AnyAgent>; flows: Record<string, AnyFlow> };
  authorize: HandlerOptions['authorize'] | undefined;
  queue: Queue | undefined;
  /** The module's default export. */
  main: unknown;
  explain: Explain;
  /** Whether the command prints errors, because the module exports no `onError`. */
  logsErrors: boolean;
}

/**
 * Loads a module's agents, flows and settings. Its store is that of `--db`, or else the one that it
 * exports, or else the fallback.
 */
export async function loadTeam(
  file: string,
  { db }: StoreFlags,
  fallback: Fallback = 'file',
): Promise<Team> {
  const { default: main, ...named } = await importModule(file);
  const exported: Record<string, unknown> = {
    ...(isRunnable(main) ? {} : fieldsOf(main)),
    ...named,
  };

  const candidates = Object.entries({
    ...exported,
    ...fieldsOf(exported.agents),
    ...fieldsOf(exported.flows),
  });
  if (isRunnable(main) && !candidates.some(([, value]) => value === main))
    candidates.push([main.name, main]);

  const runnables = candidates.filter(([, value]) => isRunnable(value));
  if (runnables.length === 0) {
    throw new ConfigurationError(
      `${file} exports no agent and no flow. Write export const writer = agent({ … }), and run ` +
        "the retinue that is installed in the module's project, with npx.",
    );
  }

  const ofKind = <Runnable>(kind: string): Record<string, Runnable> =>
    Object.fromEntries(
      runnables.filter(([key, value]) => programOf(value, key).kind === kind),
    ) as Record<string, Runnable>;

  // Whatever takes these settings checks them.
  const { store, runOptions, onError, authorize, queue } = exported as Partial<
    HandlerOptions & { queue: Queue }
  >;
  const { context } = exported;
  checkType(authorize, 'function', `${file}: authorize`);
  checkType(onError, 'function', `${file}: onError`);

  const advice = `${file} must export one: export const context = { … }`;
  const explain = explainer(context === undefined ? advice : undefined);

  const service: Team['service'] = {
    agents: ofKind('agent'),
    flows: ofKind('flow'),
    store: db === undefined ? (store ?? (await fallbackStore(fallback))) : await openStore(db),
    context: (run) => (typeof context === 'function' ? context(run) : context),
    runOptions,
    onError: onError ?? ((error, { runId }) => logError(explain, error, runId)),
  };
  return { service, authorize, queue, main, explain, logsErrors: !onError };
}

/** The user of a new chat. A module with `authorize` has its own users, so none is assumed. */
export function userOf({ authorize }: Team, { user }: { user?: string }): string | undefined {
  if (user !== undefined) return user;
  if (!authorize) return LOCAL_USER;

  tell('The module exports authorize, so new chats have no user. To give them one, add --user ID.');
  return undefined;
}

/** The same, with each agent and flow also under its own name where that is free. */
export function withOwnNames({ agents, flows, ...rest }: Team['service']): Team['service'] {
  const widen = <Runnable extends { name: string }>(
    record: Record<string, Runnable>,
  ): Record<string, Runnable> => ({
    ...Object.fromEntries(Object.values(record).map((runnable) => [runnable.name, runnable])),
    ...record,
  });
  return { ...rest, agents: widen(agents), flows: widen(flows) };
}

async function fallbackStore(kind: Fallback): Promise<ServiceOptions['store']> {
  try {
    if (kind !== 'memory') return await openStore(DEFAULT_DATABASE);
  } catch (error) {
    const lacksDriver = error instanceof StoreError && error.reason === 'no-driver';
    if (kind === 'file' || !lacksDriver) throw error;
    tell(`Nothing will be kept after this command ends. ${error.message}`);
  }
  return new InMemoryContextStore();
}

function isRunnable(value: unknown): value is { name: string } {
  return fieldOf(value, PROGRAM) !== undefined;
}

function fieldsOf(value: unknown): object {
  return isObject(value) || typeof value === 'function' ? value : {};
}
