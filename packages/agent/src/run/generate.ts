import type { Agent, OutputOfTargets } from '../agent/agent.ts';
import { definitionOf } from '../agent/definition.ts';
import type { AgentInput } from '../history/read-input.ts';
import { agentProgram } from '../loop/agent-program.ts';
import type { RunResult } from '../loop/run-result.ts';
import { checkRunOptions, type RunOptions } from '../tree/run-options.ts';
import { runProgram } from '../tree/run-program.ts';
import { checkContext } from './check-context.ts';

/** The arguments after the input. The context is needed if the agent's prompt or guardrails read one. */
export type RunArguments<Context> = undefined extends Context
  ? [context?: Context, options?: RunOptions<Context>]
  : [context: Context, options?: RunOptions<Context>];

/** Runs an agent to its answer. Called inside a tool or a flow step, it joins that run's tree. */
export function generate<Output, Context, Handoffs>(
  agent: Agent<Output, Context, Handoffs>,
  input: AgentInput,
  ...rest: RunArguments<NoInfer<Context>>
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
  return await runProgram(agentProgram(definition), input, { ...options, context });
}
