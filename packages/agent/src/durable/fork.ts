import { randomUUID } from 'node:crypto';
import type { ContextStore } from '@retinue/store';
import type { Agent, OutputOfTargets } from '../agent/agent.ts';
import { definitionOf } from '../agent/definition.ts';
import { ConfigurationError } from '../errors/configuration-error.ts';
import { agentProgram } from '../loop/agent-program.ts';
import type { RunResult } from '../loop/run-result.ts';
import type { Program } from '../tree/program.ts';
import {
  checkRunOptions,
  checkStore,
  type ProgramOptions,
  type RunOptions,
} from '../tree/run-options.ts';
import { checkChat, checkFits, continueRun } from './continue-run.ts';
import { entriesBefore } from './entries-before.ts';
import { detach, loadRun } from './load-run.ts';
import type { ContextOption } from './resume.ts';

/** The options of `fork`. `runId` names the new run. */
export type ForkOptions<Context = unknown> = RunOptions<Context> &
  ContextOption<Context> & {
    store: ContextStore;
    /** The path of the first step to do again, from `result.steps` or an event. */
    from: string;
  };

/**
 * Starts a new run that keeps the steps of a stored run before `from`, and does the rest anew. The
 * original run, and its chat, stay as they are.
 */
export function fork<Output, Context, Handoffs>(
  agent: Agent<Output, Context, Handoffs>,
  runId: string,
  options: ForkOptions<NoInfer<Context>>,
): Promise<RunResult<Output | OutputOfTargets<Handoffs>>>;
export async function fork(agent: object, runId: string, options: ForkOptions): Promise<RunResult> {
  const program = agentProgram(definitionOf(agent, 'The first argument of fork()'));
  checkStore(options?.store, 'fork()');
  checkRunOptions(options, 'fork()', ['context', 'from']);
  return await continueRun(program, await queueFork(program, runId, options), options);
}

/** Stores a fork as a `queued` run, and gives its id. */
export async function queueFork(
  program: Pick<Program, 'kind' | 'name'>,
  runId: string,
  options: ProgramOptions & { store: ContextStore; from: string },
): Promise<string> {
  const { store, from, runId: id = randomUUID() } = options;
  const original = await loadRun(store, runId, options.userId);
  checkFits(program, original);
  checkChat(original, options.chatId);

  const entries = await detach(store, original, { forkedFrom: { runId, path: from } });
  if (!entries.some(({ kind, path }) => kind !== 'shared' && path === from)) {
    const known = entries.filter(({ kind }) => kind === 'model' || kind === 'step').slice(0, 5);
    throw new ConfigurationError(
      `Run "${runId}" has no step at "${from}". Give a path from result.steps or from an event` +
        `${known.length > 0 ? `, such as ${known.map(({ path }) => path).join(', ')}` : ''}.`,
    );
  }

  const { kind, name, title, userId } = original.record;
  await store.createRun(
    { id, kind, name, title, userId },
    { entries: entriesBefore(entries, from) },
  );
  return id;
}
