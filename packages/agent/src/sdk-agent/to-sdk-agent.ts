import {
  ConfigurationError,
  checkRunOptions,
  type NeededByPolicy,
  type PolicyOption,
  type RunOptions,
  runIdFor,
} from '@retinue/runtime';
import type { DeepPartial, Output as OutputSpec, Agent as SdkAgent, Tool, ToolSet } from 'ai';
import type { Agent, OutputOfTargets } from '../agent/agent.ts';
import type { NeededBy } from '../agent/team-types.ts';
import { definitionOf } from '../definition/definition.ts';
import { StreamedRun } from '../streaming/run.ts';
import type { UIToolsOfTeam } from '../streaming/ui-message-of.ts';
import { type CallParameters, SdkCall } from './sdk-call.ts';
import { streamResult } from './stream-result.ts';
import { UITools } from './ui-tools.ts';

/**
 * The SDK's output type for an agent. As in the SDK, the output of an agent with no schema is its
 * text.
 */
type SpecOf<Output> = OutputSpec.Output<
  [Output] extends [undefined] ? string : Output,
  [Output] extends [undefined] ? string : DeepPartial<Output>,
  never
>;

/** Tools with these inputs and outputs, from which the SDK infers the type of a message. */
type ToolSetOf<Types extends Record<string, { input: unknown; output: unknown }>> = {
  [Name in keyof Types]: Tool<Types[Name]['input'], Types[Name]['output']>;
};

type AgentWith<Options, Tools, Output> = SdkAgent<
  Options,
  Extract<Tools, ToolSet>,
  Record<string, unknown>,
  SpecOf<Output>
>;

/** A call may leave out its `options` unless the agent's own functions or the policy read them. */
type AgentFor<Required, Needed, Tools, Output> = (undefined extends Required
  ? AgentWith<never, Tools, Output>
  : unknown) &
  AgentWith<Required & Needed, Tools, Output>;

/**
 * Wraps an agent in the SDK's `Agent` interface, for use with `createAgentUIStreamResponse`,
 * `DirectChatTransport` and similar. Each call starts one run with the `options` given here. The
 * `options` parameter of the call itself becomes the run's context.
 */
export function toSdkAgent<
  Output,
  Context,
  Handoffs,
  Tools = unknown,
  IsCall = true,
  Read = unknown,
>(
  agent: Agent<Output, Context, Handoffs, Tools>,
  options?: Omit<RunOptions, 'runId' | 'policy'> &
    PolicyOption<Context & NeededBy<Handoffs, Tools, IsCall>, Read>,
): AgentFor<
  Context & NoInfer<NeededByPolicy<Context & NeededBy<Handoffs, Tools, IsCall>, Read, IsCall>>,
  NeededBy<Handoffs, Tools, IsCall>,
  ToolSetOf<UIToolsOfTeam<Agent<Output, Context, Handoffs, Tools>>>,
  Output | OutputOfTargets<Handoffs>
>;
export function toSdkAgent(agent: object, options: RunOptions = {}): object {
  const definition = definitionOf(agent, 'The first argument of toSdkAgent()');
  checkRunOptions(options, 'toSdkAgent()');
  if (options.runId !== undefined) {
    throw new ConfigurationError(
      'toSdkAgent() takes no runId, since each call is a run of its own.',
    );
  }

  const tools = new UITools(definition);

  return {
    version: 'agent-v1',
    id: definition.name,
    get tools() {
      return tools.set;
    },

    async generate(parameters: CallParameters) {
      const call = new SdkCall(definition, options, parameters, 'generate');
      return call.present(await call.run());
    },

    async stream(parameters: CallParameters) {
      const call = new SdkCall(definition, options, parameters, 'stream');
      const runId = runIdFor(options);
      const run = new StreamedRun(runId, definition, (stream) => call.run(stream, runId));
      return streamResult(run, call, tools);
    },
  };
}
