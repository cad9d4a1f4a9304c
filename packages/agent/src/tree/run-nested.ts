import { BudgetExceededError } from '../errors/budget-exceeded-error.ts';
import { ConfigurationError } from '../errors/configuration-error.ts';
import { isUnstoppable } from '../errors/ends-the-run.ts';
import { MaxDepthError } from '../errors/max-depth-error.ts';
import type { RunEnd } from '../journal/entries.ts';
import { storable } from '../journal/storable.ts';
import { Account } from '../money/account.ts';
import { accountOf } from '../money/treasury.ts';
import { runSpan } from '../tracing/spans.ts';
import { traced } from '../tracing/tracing.ts';
import { endOf, listenersOf, watch, withPartial } from './enter.ts';
import type { Frame } from './frame.ts';
import { segment } from './path.ts';
import type { Program } from './program.ts';
import type { ProgramOptions } from './run-options.ts';
import { emit, type Scope } from './scope.ts';
import { withAbort } from './signals.ts';

/** How deep agents and flows may call one another. */
const MAX_DEPTH = 32;

/** Runs a program inside a tool or a step, as a branch of that run's tree. */
export function runNested<Input, Value, Result>(
  frame: Frame,
  program: Program<Input, Value, Result>,
  given: unknown,
  options: ProgramOptions,
): Promise<Result> {
  const scope = nestedScope(frame, program, given, options);
  const { abortSignal, budget } = options;
  const hasOwnAbort = (abortSignal && abortSignal !== scope.signal) || budget?.ms !== undefined;

  const run = !hasOwnAbort
    ? runBranch(scope, program, given)
    : withAbort(scope, (inner, abort) => {
        const unwatch = watch(scope.tree, options, 0, abort);
        return runBranch(inner, program, given).finally(unwatch);
      });

  const siblings = frame.hasEnded ? scope.tree.strays : frame.children;
  const settled: Promise<unknown> = run
    .catch((error) => {
      if (isUnstoppable(error) && !isOwnCap(error, scope)) frame.interruptions.push(error);
    })
    .then(() => siblings.delete(settled));
  siblings.add(settled);

  return run;
}

/** A cap that the caller set on this call alone is the caller's to catch. */
function isOwnCap(error: unknown, { account, signal }: Scope): boolean {
  if (!(error instanceof BudgetExceededError) || error === signal.reason) return false;
  return error.limit === 'ms' ? error.cap === account.limits.ms : accountOf(error) === account;
}

async function runBranch<Input, Value, Result>(
  scope: Scope,
  program: Program<Input, Value, Result>,
  given: unknown,
): Promise<Result> {
  const { kind, name } = program;
  const { tree, path, account } = scope;
  scope.signal.throwIfAborted();
  if (scope.depth > MAX_DEPTH) throw new MaxDepthError({ agent: name, maxDepth: MAX_DEPTH });

  const input = await program.prepare(given);
  if (tree.journal.isRecording && !tree.journal.find('run', path)) {
    tree.journal.note('run', path, { kind, name, input: storable(input) });
  }

  const announce = (end: RunEnd): void => {
    if (tree.journal.find('end', path)?.status !== 'completed') tree.journal.note('end', path, end);
    emit(scope, { type: 'run-end', kind, ...end, ...account.total });
  };

  emit(scope, { type: 'run-start', kind, runId: tree.runId });
  try {
    const value = await traced<Value>(
      scope,
      () => runSpan(scope, kind, name),
      () => program.run(scope, input),
    );
    announce({ status: 'completed' });
    return program.present({ status: 'completed', value }, { runId: tree.runId, ...account.bill });
  } catch (error) {
    announce(endOf(error));
    throw withPartial(error, scope, program);
  }
}

function nestedScope(
  frame: Frame,
  { name }: { name: string },
  given: unknown,
  options: ProgramOptions,
): Scope {
  const { scope: parent } = frame;
  const { tree } = parent;
  const { store, chatId, budget, concurrency, prices, policy, context = parent.context } = options;

  if (chatId !== undefined || (store !== undefined && store !== tree.journal.store)) {
    throw new ConfigurationError(
      `"${name}" was called inside another run, so it shares that run's journal and cannot have a ` +
        'store or a chatId of its own. Give them to the outermost call.',
    );
  }

  const path = frame.pathFor(segment(name), given);
  const isStray = frame.hasEnded && !parent.signal.aborted;

  return {
    tree,
    path,
    depth: parent.depth + 1,
    agent: name,
    context,
    signal: isStray ? tree.controller.signal : parent.signal,
    account: new Account({ ...budget, concurrency }, tree.earlierCharges(path), parent.account),
    prices: prices ? { ...parent.prices, ...prices } : parent.prices,
    policies: policy ? [...parent.policies, policy] : parent.policies,
    listeners: [...parent.listeners, ...listenersOf(options)],
    streams: parent.streams || options.stream !== undefined,
  };
}
