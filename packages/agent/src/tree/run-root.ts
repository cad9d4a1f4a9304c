import type { Custody } from '../durable/custody.ts';
import type { RunEnd } from '../journal/entries.ts';
import type { Journal } from '../journal/journal.ts';
import { Account } from '../money/account.ts';
import { RunPaused } from '../people/run-paused.ts';
import { runSpan } from '../tracing/spans.ts';
import { hasTracer, type SpanPlan, Tracing, traced } from '../tracing/tracing.ts';
import { endOf, listenersOf, watch, withPartial } from './enter.ts';
import { segment } from './path.ts';
import type { Ending, Program } from './program.ts';
import type { ProgramOptions } from './run-options.ts';
import { RunTree } from './run-tree.ts';
import { emit, type Scope } from './scope.ts';

/** A run's journal, and its custody if it is being written to a store. */
type Home = Custody | { journal: Journal };

/** Runs a program as the root of a tree. Starting, resuming and replaying all come through here. */
export async function runRoot<Input, Value, Result>(
  program: Program<Input, Value, Result>,
  input: Input,
  home: Home,
  options: ProgramOptions,
): Promise<Result> {
  const scope = rootScope(program, home.journal, options);
  if (hasTracer()) scope.tree.tracing = await Tracing.load();

  const span = (): SpanPlan<Result> => runSpan(scope, program.kind, program.name);
  return await traced(scope, span, () => runToEnd(scope, program, input, home, options));
}

async function runToEnd<Input, Value, Result>(
  scope: Scope,
  program: Program<Input, Value, Result>,
  input: Input,
  home: Home,
  options: ProgramOptions,
): Promise<Result> {
  const { tree, account } = scope;
  const custody = 'lease' in home ? home : undefined;
  const abort = (reason: unknown): void => tree.controller.abort(reason);
  const unwatch = watch(tree, options, custody?.usedMs ?? 0, abort);

  const announce = (end: RunEnd): void => {
    tree.hasEnded = true;
    emit(scope, { type: 'run-end', kind: program.kind, ...end, ...account.total });
  };

  emit(scope, { type: 'run-start', kind: program.kind, runId: tree.runId });
  let ending: Ending<Value>;

  try {
    try {
      await custody?.begin(scope);
      ending = await reachEnding(program, input, scope);
    } catch (error) {
      abort(error);
      while (tree.strays.size > 0) await Promise.all(tree.strays);
      await custody?.fail(error);
      throw error;
    }

    await custody?.finish(
      ending.status === 'paused'
        ? ending
        : { status: 'completed', result: program.summarize(ending.value) },
      account.bill,
    );
  } catch (error) {
    announce(endOf(error));
    throw withPartial(error, scope, program);
  } finally {
    unwatch();
  }

  if (ending.status === 'paused') {
    for (const pending of ending.pending) {
      emit({ ...scope, agent: pending.agent, path: pending.path }, { type: 'pending', pending });
    }
  }
  announce({ status: ending.status });
  return program.present(ending, { runId: tree.runId, ...account.bill });
}

async function reachEnding<Input, Value>(
  program: Program<Input, Value>,
  input: Input,
  scope: Scope,
): Promise<Ending<Value>> {
  const { tree, signal } = scope;
  let ending: Ending<Value>;

  try {
    signal.throwIfAborted();
    ending = { status: 'completed', value: await program.run(scope, input) };
  } catch (error) {
    signal.throwIfAborted();
    if (!(error instanceof RunPaused)) throw error;

    const pending = [...tree.pending.values()];
    pending.sort((a, b) => a.path.localeCompare(b.path, 'en', { numeric: true }));
    ending = { status: 'paused', pending };
  }

  while (tree.strays.size > 0) await Promise.all(tree.strays);
  return ending;
}

function rootScope({ name }: { name: string }, journal: Journal, options: ProgramOptions): Scope {
  const { budget, concurrency, policy } = options;
  const tree = new RunTree(journal);
  const path = segment(name);

  return {
    tree,
    path,
    depth: 0,
    agent: name,
    context: options.context,
    signal: tree.controller.signal,
    account: new Account({ ...budget, concurrency }, tree.earlierCharges(path)),
    prices: options.prices,
    policies: policy ? [policy] : [],
    listeners: listenersOf(options),
    streams: options.stream !== undefined,
  };
}
