import {
  type Agent,
  type AgentInput,
  ConfigurationError,
  generate,
  type PartialRun,
  type RunEvent,
  type RunOptions,
  type RunResult,
  resume,
} from '@retinue/agent';
import { readRun } from '@retinue/agent/testing';
import type { AnyFlow, FlowOptions, FlowResult } from '@retinue/flow';
import { InMemoryContextStore } from '@retinue/store';
import type { NamedCase } from '../cases/check-cases.ts';
import { isRecord } from '../cases/json.ts';
import { flowSteps } from '../scoring/produced.ts';
import type { EvalToolCall } from '../scoring/scorer.ts';
import type { EvalOptions } from './options.ts';
import { recordedTools, restoreChat } from './recorded-tools.ts';
import type { SuiteRuns } from './suite-runs.ts';
import { trialStore } from './trial-store.ts';

/** An agent or a flow, whatever its types. */
export type Target = Agent | RunnableFlow;

interface RunnableFlow extends AnyFlow {
  run(input: unknown, options: FlowOptions): Promise<FlowResult>;
  resume(runId: string, options: FlowOptions): Promise<FlowResult>;
}

/** How a run went. `costUsd` is `NaN` if a call has no price. */
export type Outcome = { costUsd: number; toolCalls: EvalToolCall[] } & (
  | { status: 'completed' | 'paused'; result: RunResult | FlowResult; output: unknown }
  | { status: 'failed'; error: unknown }
);

/** These say that the suite is set up wrongly, or its store is down. A score of 0 would mislead. */
const SETUP_ERRORS = [
  'UnpricedModelError',
  'StoreError',
  'RunExistsError',
  'RunTakenOverError',
  'JournalMismatchError',
];

/** A stored run that ended with one of these goes on. To try other failures again would raise the score. */
const UNFINISHED = [...SETUP_ERRORS, 'ConfigurationError', 'BudgetExceededError', 'AbortError'];

/** Whether a target is a flow. */
export function isFlow(target: Target): target is RunnableFlow {
  return 'describe' in target;
}

/** Runs a case, or takes up its stored run. Gives nothing if the suite stopped before it ended. */
export async function runCase(
  target: Target,
  evalCase: NamedCase,
  runId: string,
  runs: SuiteRuns,
  { runOptions, liveTools = [], context: fallback }: EvalOptions,
): Promise<Outcome | undefined> {
  const { input, recorded, context = fallback } = evalCase;
  const status = runs.statusOf(runId);
  const earlier = status && runs.store && (await readRun(runId, { store: runs.store }));

  if (
    earlier &&
    (status === 'cancelled' || (earlier.error && !UNFINISHED.includes(earlier.error.name)))
  ) {
    const error = earlier.error ?? { name: 'RunCancelledError', message: 'The run was cancelled.' };
    return {
      status: 'failed',
      error,
      costUsd: runs.count(runId, undefined),
      toolCalls: earlier.toolCalls.map(plainCall),
    };
  }
  if (runs.stopReason && status !== 'completed') return undefined;

  const calls = new Map<string, EvalToolCall>();
  const options: RunOptions = {
    ...runOptions,
    ...runs.options,
    store: runs.store && trialStore(runs.store, runId),
    // A stored run has its user already.
    userId: earlier ? undefined : runs.userId,
    // A run that has completed is only read, which an abort must not prevent.
    ...(status === 'completed' && { abortSignal: undefined }),
    mockTools: recorded && recordedTools(recorded, liveTools, earlier ? earlier.toolCalls : []),
    onEvent(event) {
      noteCall(calls, event);
      return runOptions?.onEvent?.(event);
    },
  };

  if (!earlier) {
    options.runId = runId;
    options.workspace = (recorded?.workspace as RunOptions['workspace']) ?? options.workspace;
  } else options.workspace = undefined;

  if (!earlier && recorded?.chat) {
    options.store ??= new InMemoryContextStore();
    options.chatId = runId;
    options.stickyHandoffs = recorded.chat.agent !== undefined;
    await restoreChat(recorded.chat, options.store, { chatId: runId, userId: options.userId });
  }

  let ending: { result: RunResult | FlowResult } | { error: unknown };
  try {
    ending = {
      result: await (earlier
        ? resumeRun(target, runId, context, options)
        : startRun(target, input, context, options)),
    };
  } catch (error) {
    ending = { error };
  }

  const costUsd = runs.count(runId, 'result' in ending ? ending.result : partialOf(ending.error));
  // Events tell only of what happened in this process.
  const toolCalls =
    earlier && runs.store && status !== 'completed'
      ? (await readRun(runId, { store: runs.store })).toolCalls.map(plainCall)
      : earlier
        ? earlier.toolCalls.map(plainCall)
        : [...calls.values()];

  if ('error' in ending) {
    if (runs.isStoppedBy(ending.error)) return undefined;
    // The run never started, so the mistake is in the options that all runs share.
    if (ending.error instanceof ConfigurationError && !partialOf(ending.error)) throw ending.error;
    return failed(ending.error, { costUsd, toolCalls });
  }

  const { result } = ending;
  if (result.status === 'failed') return failed(result.error.cause, { costUsd, toolCalls });

  const output = outputOf(result);
  if (isFlow(target) && isRecord(output)) flowSteps.set(output, target.describe());
  return { status: result.status, result, output, costUsd, toolCalls };
}

/** What a run had used when an error ended it. */
export function partialOf(error: unknown): PartialRun | undefined {
  return isRecord(error) ? (error.partial as PartialRun | undefined) : undefined;
}

/** Whether an error would meet every run that follows, so that the suite should stop. */
export function isSetupError(error: unknown): error is Error {
  return error instanceof Error && SETUP_ERRORS.includes(error.name);
}

function failed(error: unknown, rest: Pick<Outcome, 'costUsd' | 'toolCalls'>): Outcome {
  if (isSetupError(error)) throw error;
  return { status: 'failed', error, ...rest };
}

function startRun(
  target: Target,
  input: unknown,
  context: unknown,
  options: RunOptions,
): Promise<RunResult | FlowResult> {
  return isFlow(target)
    ? target.run(input, { ...options, context })
    : generate(target, input as AgentInput, context, options);
}

function resumeRun(
  target: Target,
  runId: string,
  context: unknown,
  options: RunOptions,
): Promise<RunResult | FlowResult> {
  // Only a store can have given an earlier run.
  const stored = { ...options, context } as Parameters<typeof resume<unknown, unknown, unknown>>[2];
  return isFlow(target) ? target.resume(runId, stored) : resume(target, runId, stored);
}

function outputOf(result: RunResult | FlowResult): unknown {
  if (result.status === 'paused') return undefined;
  if (!('text' in result)) return result.value;
  return result.output === undefined ? result.text : result.output;
}

function noteCall(calls: Map<string, EvalToolCall>, event: RunEvent): void {
  if (event.type !== 'tool-call' && event.type !== 'tool-result') return;
  const { agent, toolName, path, toolCallId } = event;
  const key = `${path} ${toolCallId}`;

  if (event.type === 'tool-call') calls.set(key, { agent, toolName, input: event.input });
  else Object.assign(calls.get(key) ?? {}, { status: event.status, output: event.output });
}

function plainCall({ agent, toolName, input, status, output }: EvalToolCall): EvalToolCall {
  return { agent, toolName, input, ...(status && { status, output }) };
}
