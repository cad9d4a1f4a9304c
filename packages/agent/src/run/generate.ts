import {
  checkContext,
  checkRunOptions,
  continueRun,
  type NeededByPolicy,
  type PolicyOption,
  type ProgramOptions,
  type RunOptions,
  runIdFor,
  runProgram,
} from '@retinue/runtime';
import type { Agent, OutputOfTargets } from '../agent/agent.ts';
import type { ContextFor, NeededBy } from '../agent/team-types.ts';
import { newInput, type Origin } from '../chats/new-input.ts';
import type { Definition } from '../definition/definition.ts';
import { definitionOf } from '../definition/definition.ts';
import { responsesIn } from '../history/answers-in.ts';
import type { AgentInput } from '../history/read-input.ts';
import { agentProgram, type RunHooks, type RunResult } from '../loop/agent-program.ts';
import { type Run, StreamedRun } from '../streaming/run.ts';
import { findAnsweredRun } from './answered-run.ts';

/**
 * The arguments after the input: the context and the run options. The context is required if the
 * agent's own functions or the policy read one. If only the rest of the team reads one, you may
 * leave the whole context out, because a nested call inherits it.
 */
type RunArguments<Context, Needed, Given, Read, More> = undefined extends Context & More
  ? [
      context?: ContextFor<Context, Needed & More, Given>,
      options?: OptionsFor<Context & Needed, Read, More>,
    ]
  : [
      context: ContextFor<Context, Needed & More, Given>,
      options?: OptionsFor<Context & Needed, Read, More>,
    ];

/** `More` is what the policy needs beyond what the team does. */
type OptionsFor<Has, Read, More> = RunOptions<Has & More> & PolicyOption<Has, Read>;

/**
 * Runs an agent until it answers or pauses, and returns the result. If it is called inside a tool
 * or a flow step, it becomes part of that run.
 */
export function generate<
  Output,
  Context,
  Handoffs,
  Tools = unknown,
  IsCall = true,
  Given = never,
  Read = unknown,
>(
  agent: Agent<Output, Context, Handoffs, Tools>,
  input: AgentInput,
  ...rest: RunArguments<
    NoInfer<Context>,
    NeededBy<Handoffs, Tools, IsCall>,
    Given,
    Read,
    NoInfer<NeededByPolicy<Context & NeededBy<Handoffs, Tools, IsCall>, Read, IsCall>>
  >
): Promise<RunResult<Output | OutputOfTargets<Handoffs>>>;
export async function generate(
  agent: object,
  input: AgentInput,
  context?: unknown,
  options?: RunOptions,
): Promise<RunResult> {
  const definition = definitionOf(agent, 'The first argument of generate()');
  if (options === undefined) checkContext(context, 'generate');
  else checkRunOptions(options, 'generate()');
  return startOrContinue(definition, input, { ...options, context });
}

/**
 * Starts an agent, and returns a `Run` that streams its progress. The run continues even if nothing
 * reads the streams.
 */
export function execute<
  Output,
  Context,
  Handoffs,
  Tools = unknown,
  IsCall = true,
  Given = never,
  Read = unknown,
>(
  agent: Agent<Output, Context, Handoffs, Tools>,
  input: AgentInput,
  ...rest: RunArguments<
    NoInfer<Context>,
    NeededBy<Handoffs, Tools, IsCall>,
    Given,
    Read,
    NoInfer<NeededByPolicy<Context & NeededBy<Handoffs, Tools, IsCall>, Read, IsCall>>
  >
): Run<Output | OutputOfTargets<Handoffs>>;
export function execute(
  agent: object,
  input: AgentInput,
  context?: unknown,
  options?: RunOptions,
): Run {
  const definition = definitionOf(agent, 'The first argument of execute()');
  if (options === undefined) checkContext(context, 'execute');
  else checkRunOptions(options, 'execute()');
  const runId = runIdFor(options ?? {});

  const start = (stream: ProgramOptions['stream']): Promise<RunResult> =>
    startOrContinue(definition, input, { ...options, context, stream }, runId);

  // A client continues the message that holds its answers.
  return new StreamedRun(runId, definition, start, responsesIn(lastOf(input))?.messageId || runId);
}

/**
 * Starts a run. If the input answers a stored run, continues that run instead, under its existing
 * id.
 */
export async function startOrContinue(
  definition: Definition,
  input: AgentInput,
  options: ProgramOptions,
  newRunId = options.runId,
  hooks?: RunHooks & Origin,
): Promise<RunResult> {
  const program = agentProgram(definition, hooks);
  const responses = responsesIn(lastOf(input));
  const answered = responses && (await findAnsweredRun(definition, input, responses, options));

  if (answered) return continueRun(program, answered.runId, { ...options, ...answered });
  if (options.chatId === undefined)
    return runProgram(program, input, { ...options, runId: newRunId });

  const { input: added, ...place } = await newInput(input, options, program.prepare, hooks);
  return runProgram(program, added, { ...options, ...place, runId: newRunId });
}

function lastOf(input: AgentInput): unknown {
  return Array.isArray(input) ? input.at(-1) : undefined;
}
