import { randomUUID } from 'node:crypto';
import type { Agent, OutputOfTargets } from '../agent/agent.ts';
import { definitionOf } from '../agent/definition.ts';
import type { AgentInput } from '../history/read-input.ts';
import { agentProgram } from '../loop/agent-program.ts';
import type { Run } from '../streaming/run.ts';
import { StreamedRun } from '../streaming/streamed-run.ts';
import { currentFrame } from '../tree/frame.ts';
import { checkRunOptions, type RunOptions } from '../tree/run-options.ts';
import { runProgram } from '../tree/run-program.ts';
import { checkContext } from './check-context.ts';
import type { RunArguments } from './generate.ts';

/** Starts an agent and streams what it does. The run proceeds whether or not anyone reads it. */
export function execute<Output, Context, Handoffs>(
  agent: Agent<Output, Context, Handoffs>,
  input: AgentInput,
  ...rest: RunArguments<NoInfer<Context>>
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
  const runId = currentFrame()?.scope.tree.runId ?? options?.runId ?? randomUUID();

  return new StreamedRun(runId, definition, (stream) =>
    runProgram(agentProgram(definition), input, { ...options, runId, context, stream }),
  );
}
