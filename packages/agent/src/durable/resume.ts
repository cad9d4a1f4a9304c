import type { ContextStore } from '@retinue/store';
import type { Agent, OutputOfTargets } from '../agent/agent.ts';
import { definitionOf } from '../agent/definition.ts';
import { agentProgram } from '../loop/agent-program.ts';
import type { RunResult } from '../loop/run-result.ts';
import type { Answers } from '../people/check-answers.ts';
import { checkRunOptions, checkStore, type RunOptions } from '../tree/run-options.ts';
import { continueRun } from './continue-run.ts';

/** A run's context as an option: needed if the agent's prompt or guardrails read one. */
export type ContextOption<Context> = undefined extends Context
  ? { context?: Context }
  : { context: Context };

/** The options of `resume`. The run keeps its chat and its user, and any cap not given again. */
export type ResumeOptions<Context = unknown> = RunOptions<Context> &
  ContextOption<Context> & {
    store: ContextStore;
    /** By pending id: `{ approved, reason? }`, or the value that a question asks for. */
    answers?: Answers;
  };

/**
 * Goes on with a stored run that paused, failed or lost its process. Nothing that finished is
 * repeated, and an owner that is still running it stops. A completed run gives its result.
 */
export function resume<Output, Context, Handoffs>(
  agent: Agent<Output, Context, Handoffs>,
  runId: string,
  options: ResumeOptions<NoInfer<Context>>,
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
