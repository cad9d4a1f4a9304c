import {
  type ContextOption,
  cancelRun,
  checkKeys,
  checkRunOptions,
  checkStore,
  continueRun,
  type NeededByPolicy,
  type PolicyOption,
  queueFork,
  type RunOptions,
} from '@retinue/runtime';
import type { ContextStore } from '@retinue/store';
import type { Agent, OutputOfTargets } from '../agent/agent.ts';
import type { ContextFor, NeededBy } from '../agent/team-types.ts';
import { registerChatWriter } from '../chats/chat-writer.ts';
import { definitionOf } from '../definition/definition.ts';
import { agentProgram, type RunResult } from '../loop/agent-program.ts';
import { type Run, StreamedRun } from '../streaming/run.ts';

// The runtime's own alias would be built into a file that users' declarations cannot name.
/** Answers, keyed by the id of the pending item. */
type Answers = Readonly<Record<string, unknown>>;

/**
 * The options of `resume`. The run keeps its chat and its user. It also keeps each cap of its
 * budget that you do not set again.
 */
export type ResumeOptions<Context = unknown> = RunOptions<Context> &
  ContextOption<Context> & {
    /** The store that holds the run. */
    store: ContextStore;
    /**
     * Answers, keyed by the id of the pending item. Each is `{ approved, reason? }`, the value that
     * a question asks for, or a tool's output.
     */
    answers?: Answers;
  };

/**
 * Continues a stored run that paused, failed or lost its process. No finished call is repeated. If
 * another process is running the run, `resume` takes it over. For a completed run, it returns the
 * stored result.
 */
export function resume<
  Output,
  Context,
  Handoffs,
  Tools = unknown,
  IsCall = true,
  Given = never,
  Read = unknown,
>(
  agent: Agent<Output, Context, Handoffs, Tools>,
  runId: string,
  options: ResumeOptions<NoInfer<Context & NeededByPolicy<Context, Read, IsCall>>> &
    PolicyOption<Context, Read> & {
      /** The run's context. It is not stored, so pass it again. */
      context?: ContextFor<
        NoInfer<Context>,
        NeededBy<Handoffs, Tools, IsCall> & NoInfer<NeededByPolicy<Context, Read, IsCall>>,
        Given
      >;
    },
): Promise<RunResult<Output | OutputOfTargets<Handoffs>>>;
export async function resume(
  agent: object,
  runId: string,
  options: ResumeOptions,
): Promise<RunResult> {
  const definition = definitionOf(agent, 'The first argument of resume()');
  checkStore(options?.store, 'resume()');
  checkRunOptions(options, 'resume()', ['context', 'answers']);
  return await continueRun(agentProgram(definition), runId, options);
}

/** Continues a stored run like `resume`, and streams its progress from that point. */
export function streamResume<
  Output,
  Context,
  Handoffs,
  Tools = unknown,
  IsCall = true,
  Given = never,
  Read = unknown,
>(
  agent: Agent<Output, Context, Handoffs, Tools>,
  runId: string,
  options: ResumeOptions<NoInfer<Context & NeededByPolicy<Context, Read, IsCall>>> &
    PolicyOption<Context, Read> & {
      /** The run's context. It is not stored, so pass it again. */
      context?: ContextFor<
        NoInfer<Context>,
        NeededBy<Handoffs, Tools, IsCall> & NoInfer<NeededByPolicy<Context, Read, IsCall>>,
        Given
      >;
    },
): Run<Output | OutputOfTargets<Handoffs>>;
export function streamResume(agent: object, runId: string, options: ResumeOptions): Run {
  const definition = definitionOf(agent, 'The first argument of streamResume()');
  checkStore(options?.store, 'streamResume()');
  checkRunOptions(options, 'streamResume()', ['context', 'answers']);

  return new StreamedRun(runId, definition, (stream) =>
    continueRun(agentProgram(definition), runId, { ...options, stream }),
  );
}

/** The options of `fork`. `runId` is the id of the new run. */
export type ForkOptions<Context = unknown> = RunOptions<Context> &
  ContextOption<Context> & {
    /** The store that holds the original run. The new run is saved there too. */
    store: ContextStore;
    /** The path of the first step to run again. Take it from `result.steps` or from an event. */
    from: string;
  };

/**
 * Starts a new run that keeps the steps of a stored run before `from`, and runs the rest again. The
 * original run and its chat are not changed.
 */
export function fork<
  Output,
  Context,
  Handoffs,
  Tools = unknown,
  IsCall = true,
  Given = never,
  Read = unknown,
>(
  agent: Agent<Output, Context, Handoffs, Tools>,
  runId: string,
  options: ForkOptions<NoInfer<Context & NeededByPolicy<Context, Read, IsCall>>> &
    PolicyOption<Context, Read> & {
      /** The context of the new run. The original run's context is not stored. */
      context?: ContextFor<
        NoInfer<Context>,
        NeededBy<Handoffs, Tools, IsCall> & NoInfer<NeededByPolicy<Context, Read, IsCall>>,
        Given
      >;
    },
): Promise<RunResult<Output | OutputOfTargets<Handoffs>>>;
export async function fork(agent: object, runId: string, options: ForkOptions): Promise<RunResult> {
  const program = agentProgram(definitionOf(agent, 'The first argument of fork()'));
  checkStore(options?.store, 'fork()');
  checkRunOptions(options, 'fork()', ['context', 'from']);
  return await continueRun(program, await queueFork(program, runId, options), options);
}

/**
 * Cancels a stored run, in whichever process it is running. It cannot be resumed afterwards. The
 * messages that it finished stay in its chat. Returns `false` if the run had already completed or
 * been cancelled.
 */
export async function cancel(
  runId: string,
  options: { store: ContextStore; userId?: string },
): Promise<boolean> {
  checkStore(options?.store, 'cancel()');
  checkKeys(options, ['store', 'userId'], 'cancel()');
  registerChatWriter();
  return await cancelRun(options.store, runId, options.userId);
}
