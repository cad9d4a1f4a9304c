import { localCallsOf, partsOf, turnStart } from '@retinue/models';
import { below, type Scope, within } from '@retinue/runtime';
import type { ModelMessage } from 'ai';
import type { Definition } from '../definition/definition.ts';

/**
 * Finds the agent that continues after the caller has run a tool, when there is no stored run and
 * only the messages remain. They may come from a client, so a handoff that has any check on it is
 * not trusted. In that case the first agent continues, and can hand off again.
 */
export async function waitingAgent(
  scope: Scope,
  first: Definition,
  input: readonly ModelMessage[],
): Promise<Definition> {
  if (scope.policies.length > 0) return first;

  let agent = first;
  // The agent that made the last reply, which may have handed off in it too.
  let caller = first;
  for (const message of input.slice(turnStart(input))) {
    if (message.role === 'assistant') caller = agent;
    const { tools } = agent.toolbox;
    const results = message.role === 'tool' ? partsOf(message) : [];
    const boxed = results
      .flatMap((part) =>
        part.type === 'tool-result' && part.output.type === 'text'
          ? (tools.get(part.toolName) ?? [])
          : [],
      )
      .find(({ transfer }) => transfer);
    if (!boxed?.transfer) continue;

    const { name, tool, transfer, isListed } = boxed;
    const { when, filter, onHandoff } = transfer;
    const { prepareStep, toolApproval, toolChoice, activeTools } = agent.config;
    const isInactive =
      toolChoice === 'none' || (!isListed && activeTools?.includes(name) === false);
    if (filter || onHandoff || prepareStep || toolApproval || tool.needsApproval || isInactive)
      return first;
    if (when && !(await within(below(scope, 'when'), () => when(scope.context)))) return first;
    agent = transfer.target;
  }

  const isForCaller = (name: string): boolean => {
    const { tool, transfer } = caller.toolbox.tools.get(name) ?? {};
    return tool ? !tool.execute && !transfer : typeof caller.config.tools === 'function';
  };
  const calls = localCallsOf(input.at(-2));
  return calls.some(({ toolName }) => isForCaller(toolName)) ? agent : first;
}
