import type { RunLease } from '@retinue/store';
import { describeError, fieldOf, StoreError } from '@retinue/store/internal';
import { Questions } from '../approvals/pending.ts';
import { updateSpent } from '../budget/reservations.ts';
import { sharedBudgetOf } from '../budget/shared-budget.ts';
import { InvalidAnswerError, JournalMismatchError } from '../errors/errors.ts';
import { type Pending, RunPaused } from '../errors/interruptions.ts';
import type { Entry } from '../journal/entries.ts';
import type { Journal } from '../journal/journal.ts';
import { segment } from '../journal/path.ts';
import { takeChatTurn } from '../ownership/chat-turn.ts';
import type { OwnedRun } from '../ownership/owned-run.ts';
import type { RunOutcome } from '../ownership/stored-run.ts';
import { outside } from '../scope/frame.ts';
import { emit, RunTree, type Scope, traced } from '../scope/scope.ts';
import { Tracing } from '../scope/tracing.ts';
import { readInitialFiles } from '../workspace/file-rules.ts';
import { endOf, scopeFor, spanOf, watch, withPartial } from './enter-run.ts';
import type { Program, ProgramResult } from './program.ts';
import type { ProgramOptions } from './run-options.ts';

/** Where every copy of the OpenTelemetry API keeps what has been registered with it. */
const OPENTELEMETRY = Symbol.for('opentelemetry.js.api.1');

let pathOrder: Intl.Collator | undefined;

/** A server or a worker that runs a stored run, and writes to it under the same lease. */
export interface RunHost {
  /** Called after the run has been claimed, before any work starts. */
  begin(lease: RunLease, entries: readonly Entry[]): Promise<void>;
  /**
   * Called just before the run is released. There is no outcome if the run is queued again. It must
   * not throw.
   */
  end(outcome?: RunOutcome): Promise<void>;
  /** Entries are about to be sent to the store. It must not throw. */
  beforeWrite(): void;
  /** Whether an error is not the run's fault. The run then becomes `queued` instead of `failed`. */
  handsBack(error: unknown): boolean;
}

/**
 * Where a run's journal comes from: a stored run that this process owns, or a journal with no
 * store.
 */
export type Source =
  | { owned: OwnedRun; host?: RunHost }
  | { journal: Journal; mode: RunTree['mode']; owned?: undefined };

/** Runs a program as the root of a tree. Starting, resuming and replaying all come through here. */
export async function runRoot<Input, Value, Result>(
  program: Program<Input, Value, Result>,
  input: Input,
  source: Source,
  options: ProgramOptions,
): Promise<Result> {
  const { owned } = source;
  const { journal, mode } = owned ? ({ journal: owned.journal, mode: 'live' } as const) : source;
  const { userId, chatId } = owned?.record ?? options;
  const identity = { runId: journal.runId, userId, chatId, store: owned?.store };

  const shared = options.sharedBudget && sharedBudgetOf(options.sharedBudget);
  const tree = new RunTree(identity, journal, mode, shared?.reservations);
  // A stored run has them in its journal.
  if (!owned && mode === 'live' && options.workspace !== undefined)
    tree.files.inherit(readInitialFiles(options.workspace));
  tree.mockTools = options.mockTools;

  const above = {
    tree,
    journal,
    account: shared?.account,
    isGoverned: Boolean(shared ?? tree.mockTools),
  };
  const scope = scopeFor(program.name, segment(program.name), options, above);
  if (fieldOf(fieldOf(globalThis, OPENTELEMETRY), 'trace')) tree.tracing = await Tracing.load();

  const run = (): Promise<Result> => runToEnd(scope, program, input, source, options);
  return outside(() => traced<Result>(scope, () => spanOf(scope, program), run));
}

async function runToEnd<Input, Value, Result>(
  scope: Scope,
  program: Program<Input, Value, Result>,
  input: Input,
  source: Source,
  options: ProgramOptions,
): Promise<Result> {
  const { tree, account, signal, journal } = scope;
  const { runId, chatId } = tree.identity;
  const { owned } = source;
  const host = owned && source.host;
  const abort = (reason: unknown): void => tree.controller.abort(reason);
  const unwatch = watch(tree, options, abort, owned ? journal.entries : []);
  let leaveChat: (() => void) | undefined;
  let ending: ProgramResult<Value>;

  emit(scope, { type: 'run-start', kind: program.kind, runId });
  try {
    owned?.keepAlive(account, abort);
    if (owned && chatId !== undefined) {
      const ended = new Promise<void>((resolve) => (leaveChat = resolve));
      tree.chatHeadId = await takeChatTurn(owned, chatId, signal, ended);
    }

    let paths: string[] | undefined;
    try {
      signal.throwIfAborted();
      ending = { status: 'completed', value: await program.run(scope, input) };
    } catch (error) {
      signal.throwIfAborted();
      if (!(error instanceof RunPaused)) throw error;
      const { pending, paths: asked } = listPending(error.waitsFor);
      [ending, paths] = [{ status: 'paused', pending }, asked];
    }
    await close(tree);

    if (owned) {
      const outcome: RunOutcome =
        ending.status === 'paused'
          ? { ...ending, paths }
          : { status: 'completed', result: program.summarize(ending.value) };
      if (host) await host.end({ ...outcome, bill: account.bill });
      await owned.release(outcome);
    }
  } catch (thrown) {
    const error = owned ? owned.explain(thrown) : thrown;
    const wasEnding = tree.hasEnded;
    if (!wasEnding) abort(error);
    await close(tree);
    updateSpent(error);
    // The run's own error matters more than a failure to store it.
    if (owned) await storeFailure(owned, host, scope, error, wasEnding).catch(() => {});

    emit(scope, { type: 'run-end', kind: program.kind, ...endOf(error), ...account.total });
    throw withPartial(error, scope, program);
  } finally {
    owned?.stopRenewing();
    leaveChat?.();
    unwatch();
  }

  for (const pending of ending.status === 'paused' ? ending.pending : []) {
    emit({ ...scope, agent: pending.agent, path: pending.path }, { type: 'pending', pending });
  }
  emit(scope, { type: 'run-end', kind: program.kind, status: ending.status, ...account.total });
  return program.present(ending, { runId, ...account.bill, workspace: tree.files.all });
}

/** Waits for the runs that outlived their tool or step. No call can join the tree after this. */
async function close(tree: RunTree): Promise<void> {
  while (tree.lateRuns?.size) await Promise.all(tree.lateRuns);
  tree.hasEnded = true;
}

async function storeFailure(
  owned: OwnedRun,
  host: RunHost | undefined,
  { account }: Scope,
  error: unknown,
  wasEnding: boolean,
): Promise<void> {
  if (wasEnding && !host && error instanceof StoreError) {
    // The work is done, so only expire the lease. A resume or a new chat message will then end the
    // run.
    owned.stopRenewing();
    return await owned.store.renewRun(owned.lease, 0);
  }
  if (host?.handsBack(error) && !owned.isStoreReachable) {
    await host.end();
    return await owned.requeue();
  }

  // If a resume is refused, a paused run stays paused.
  const isRefusal = error instanceof InvalidAnswerError || error instanceof JournalMismatchError;
  const waiting = listPending(isRefusal ? owned.journal.view(Questions).open : new Map());
  const refusal = error instanceof InvalidAnswerError && {
    refusal: { id: error.id, issues: error.issues },
  };

  const failure = { error: describeError(error), bill: account.bill };
  const outcome: RunOutcome =
    waiting.pending.length > 0
      ? { status: 'paused', ...waiting, ...failure, ...refusal }
      : { status: 'failed', ...failure };
  await host?.end(outcome);
  await owned.release(outcome);
}

/** What a run waits for, in the order of its tree. */
export function listPending(waitsFor: ReadonlyMap<string, Pending>): {
  pending: Pending[];
  paths: string[];
} {
  const sorted = [...waitsFor].sort(([, a], [, b]) => {
    pathOrder ??= new Intl.Collator('en', { numeric: true });
    return pathOrder.compare(a.path, b.path);
  });
  return { pending: sorted.map(([, pending]) => pending), paths: sorted.map(([path]) => path) };
}
