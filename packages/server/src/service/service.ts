import { registerChatWriter } from '@retinue/agent/internal';
import { checkKeys, checkRunOptions, checkStore, checkType } from '@retinue/runtime';
import { type ContextStore, RunNotFoundError } from '@retinue/store';
import { catalogOf, type Served } from './catalog.ts';
import type { ServedRun, ServedRunOptions, ServiceOptions } from './service-options.ts';

const OPTIONS = ['agents', 'flows', 'store', 'context', 'runOptions', 'onError'];
const RUN_OPTIONS = [
  'budget',
  'policy',
  'prices',
  'concurrency',
  'stickyHandoffs',
  'onEvent',
  'nesting',
];

/** Checked `ServiceOptions`. */
export interface Service {
  store: ContextStore;
  catalog: readonly Served[];
  /** Whether `context` or `runOptions` is a function, which may read `run.body`. */
  readsRun: boolean;
  contextFor(run: ServedRun): Promise<unknown>;
  optionsFor(run: ServedRun): Promise<ServedRunOptions>;
  /** Tells the operator of an error. It never throws. */
  report(error: unknown, where?: { runId?: string }): void;
}

/** Checks what is to be served. `what` names the caller in errors, and `extra` its own options. */
export function createService<Context, Read>(
  options: ServiceOptions<Context, Read>,
  what: string,
  extra: readonly string[] = [],
): Service {
  const moved = Object.fromEntries(RUN_OPTIONS.map((key) => [key, `runOptions: { ${key} }`]));
  checkKeys(options, [...OPTIONS, ...extra], what, moved);

  const { store, context, runOptions = {}, onError = logError } = options;
  checkStore(store, what);
  // A server of flows alone may have to end the turn of an agent that another process left.
  registerChatWriter();
  checkType(context, 'function', `${what}: context`);
  checkType(onError, 'function', `${what}: onError`);

  const checked = (given: ServedRunOptions<Context & Read>): ServedRunOptions => {
    checkKeys(given, RUN_OPTIONS, `${what}: runOptions`);
    checkRunOptions(given, `${what}: runOptions`);
    // The policy is only ever given what `context` built.
    return given as ServedRunOptions;
  };
  if (typeof runOptions !== 'function') checked(runOptions);

  return {
    store,
    catalog: catalogOf(options, what),
    readsRun: context !== undefined || typeof runOptions === 'function',
    contextFor: async (run) => context?.(run),
    optionsFor: async (run) =>
      checked(typeof runOptions === 'function' ? await runOptions(run) : runOptions),

    report(error, where = {}) {
      // A run is deleted with its chat, also while it is written or read.
      if (error instanceof RunNotFoundError && error.runId === where.runId) return;
      (async () => onError(error, where))().catch((failure) => logError(failure, where));
    },
  };
}

function logError(error: unknown, { runId }: { runId?: string }): void {
  const text = error instanceof Error ? error.stack : error;
  console.error(runId === undefined ? 'retinue:' : `retinue: run ${runId}:`, text);
}
