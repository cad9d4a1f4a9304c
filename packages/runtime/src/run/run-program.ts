import type { ContextStore } from '@retinue/store';
import { nodeCrypto, storable } from '@retinue/store/internal';
import { isCapOf, updateSpent } from '../budget/reservations.ts';
import { BudgetExceededError, ConfigurationError, MaxDepthError } from '../errors/errors.ts';
import { isUnstoppable } from '../errors/interruptions.ts';
import { END, type EndEntry, RETRIED, RUN } from '../journal/entries.ts';
import { Journal, rootOf } from '../journal/journal.ts';
import type { Placement } from '../scope/equal-calls.ts';
import { callerFrame, type Frame } from '../scope/frame.ts';
import { NestedCalls } from '../scope/nested-calls.ts';
import { emit, type Scope, traced, withAbort } from '../scope/scope.ts';
import { endOf, scopeFor, spanOf, watch, withPartial } from './enter-run.ts';
import type { Program } from './program.ts';
import type { ProgramOptions } from './run-options.ts';
import { runRoot } from './run-root.ts';
import { openRun } from './start-run.ts';

/** How deep agents and flows may call one another. */
const MAX_DEPTH = 32;

/** Runs an agent or a flow: as part of the run that the caller is in, or else as a new run. */
export async function runProgram<Input, Value, Result>(
  program: Program<Input, Value, Result>,
  given: unknown,
  options: ProgramOptions,
): Promise<Result> {
  const frame = callerFrame(options);
  if (frame) return runNested(frame, program, given, options);

  const input = await program.prepare(given);
  const { store, runId = nodeCrypto().randomUUID() } = options;
  if (!store)
    return runRoot(program, input, { journal: new Journal(runId), mode: 'live' }, options);

  const owned = await openRun(program, input, { ...options, store, runId });
  return runRoot(program, rootOf(owned.journal).data.input as Input, { owned }, options);
}

/** The id of the run that a call with these options will be part of. */
export function runIdFor(options: ProgramOptions): string {
  try {
    return callerFrame(options)?.scope.journal.runId ?? options.runId ?? nodeCrypto().randomUUID();
  } catch {
    // `runProgram` will refuse the call.
    return nodeCrypto().randomUUID();
  }
}

/** Runs a program inside a tool or a step, as a branch of that run's tree. */
function runNested<Input, Value, Result>(
  frame: Frame,
  program: Program<Input, Value, Result>,
  given: unknown,
  options: ProgramOptions,
): Promise<Result> {
  const { name, continuesOnRetry } = program;
  const { tree, journal } = frame.scope;
  const { store, chatId, key, abortSignal, budget, context = frame.scope.context } = options;

  if (chatId !== undefined || (store !== undefined && !isSameStore(store, tree.identity.store))) {
    throw new ConfigurationError(
      `"${name}" was called inside another run, so it shares that run's journal and cannot have a ` +
        'store or a chatId of its own. Give them to the outermost call, or pass { scope: null }.',
    );
  }

  if (options.workspace !== undefined) {
    throw new ConfigurationError(
      `"${name}" was called inside another run, so it shares that run's workspace. Write its files ` +
        'with scope.workspace, or pass { scope: null }.',
    );
  }

  if (options.sharedBudget !== undefined || options.mockTools !== undefined) {
    throw new ConfigurationError(
      `"${name}" was called inside another run, so it cannot have a sharedBudget or mockTools of ` +
        'its own. Give them to the outermost call, or pass { scope: null }.',
    );
  }

  const isLate = frame.hasEnded && !frame.scope.signal.aborted;
  const parent = isLate ? { ...frame.scope, signal: tree.controller.signal } : frame.scope;
  const calls = NestedCalls.of(frame);
  let scope: Scope | undefined;

  const run = async (): Promise<Result> => {
    const placing = calls.place({ name, input: given, context, key, continuesOnRetry });
    const placement = placing instanceof Promise ? await placing : placing;
    const retries = parent.retries + (journal.find(RETRIED, placement.path)?.after.length ?? 0);
    scope = scopeFor(name, placement.path, options, { ...parent, retries });

    const start = (inner: Scope): Promise<Result> =>
      calls.finishOrder.keep(journal, placement.path, () =>
        runBranch(inner, program, given, { ...placement, isKeyed: key !== undefined }),
      );
    try {
      const hasOwnAbort = (abortSignal && abortSignal !== scope.signal) || budget?.ms !== undefined;
      if (!hasOwnAbort) return await start(scope);
      return await withAbort(scope, (inner, abort) => {
        const unwatch = watch(tree, options, abort);
        return start(inner).finally(unwatch);
      });
    } catch (error) {
      if (key !== undefined) calls.keys.delete(key);
      throw error;
    }
  };

  const running = run();
  frame.track(running, (error) => isUnstoppable(error) && !(scope && isOwnCap(error, scope)));
  return running;
}

/** A view of a store, such as the one that a trial of an eval has, gives that store as its value. */
function isSameStore(given: ContextStore, own: ContextStore | undefined): boolean {
  return given === own || (own !== undefined && given === own.valueOf?.());
}

/**
 * Whether the error comes from a budget that was set on this call alone. The caller may catch such
 * an error.
 */
function isOwnCap(error: unknown, { account, signal }: Scope): boolean {
  if (!(error instanceof BudgetExceededError) || error === signal.reason) return false;
  return error.limit === 'ms' ? error.cap === account.limits.ms : isCapOf(account, error);
}

async function runBranch<Input, Value, Result>(
  scope: Scope,
  program: Program<Input, Value, Result>,
  given: unknown,
  { path, isKeyed, ...identity }: Placement & { isKeyed: boolean },
): Promise<Result> {
  const { kind, name } = program;
  const { journal, account } = scope;
  const { runId } = journal;
  scope.signal.throwIfAborted();
  if (scope.depth > MAX_DEPTH) throw new MaxDepthError({ agent: name, maxDepth: MAX_DEPTH });

  // A call that is found by its key continues with its original input.
  const begun = journal.find(RUN, path);
  const input = begun && isKeyed ? (begun.input as Input) : await program.prepare(given);
  if (!begun && journal.keepsEntries) {
    journal.note(RUN, path, { kind, name, input: storable(input), ...identity });
  }

  const announce = (end: EndEntry): void => {
    const before = journal.find(END, path)?.status;
    const isNews = before !== 'completed' && !(before === 'paused' && end.status === 'paused');
    if (isNews) journal.note(END, path, end);
    emit(scope, { type: 'run-end', kind, ...end, ...account.total });
  };

  emit(scope, { type: 'run-start', kind, runId });
  try {
    const value = await traced<Value>(
      scope,
      () => spanOf(scope, program),
      () => program.run(scope, input),
    );
    announce({ status: 'completed' });
    return program.present(
      { status: 'completed', value },
      { runId, ...account.bill, workspace: scope.tree.files.all },
    );
  } catch (error) {
    updateSpent(error);
    announce(endOf(error));
    throw withPartial(error, scope, program);
  }
}
