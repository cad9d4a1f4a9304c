import {
  approvalPath,
  authorize,
  below,
  ConfigurationError,
  isObject,
  type Scope,
  within,
} from '@retinue/runtime';
import type { ToolApprovalStatus, ToolCallPart } from 'ai';
import { rulesOf } from '../definition/with-rules.ts';
import type { ToolResult } from '../history/tool-result.ts';
import { callOptions } from './call-options.ts';
import { toolSetOf, type ValidCall } from './check-call.ts';
import { mockedResult, withoutAsking } from './mock-tool.ts';
import { type Turn, toolsOf } from './turn.ts';

/**
 * Either a result that takes the place of running a call, or permission to run it. A sensitive call
 * is one that may need approval, so by default it runs at most once.
 */
type Verdict = { result: ToolResult } | { isSensitive: boolean };

/** Puts a call to the agent's `toolApproval`, the run's mocks and policies, and if need be a person. */
export async function authorizeCall(
  scope: Scope,
  turn: Turn,
  checked: ValidCall,
  context: unknown,
): Promise<Verdict> {
  const { path, agent } = scope;
  const { boxed, call, input } = checked;
  const { name, tool } = boxed;
  const denied = (reason: string): Verdict => ({
    result: { name, output: { type: 'execution-denied', reason } },
  });

  const said =
    turn.agent.config.toolApproval && (await askToolApproval(scope, turn, call, input, context));
  if (said?.type === 'denied') return denied(said.reason ?? 'This call is not allowed.');

  const mock = scope.tree.mockTools?.({ toolName: name, input: call.input, agent });
  const needsApproval = !mock && (said ? said.type === 'user-approval' : tool.needsApproval);

  const authorization = await authorize(
    mock ? { ...scope, policies: scope.policies.map(withoutAsking) } : scope,
    { name, input, agent, meta: rulesOf(tool).meta },
    call.input,
    () =>
      typeof needsApproval === 'function'
        ? within({ ...scope, path: approvalPath(path) }, (frame) =>
            needsApproval(input, callOptions(scope, frame, turn, call.toolCallId, context)),
          )
        : needsApproval === true,
    said?.reason,
  );
  if (!authorization.isAllowed) return denied(authorization.reason);

  const result = mock && mockedResult(checked, mock);
  if (result) return { result };
  return { isSensitive: Boolean(needsApproval || tool.needsApproval) || authorization.wasApproved };
}

/** What the agent's `toolApproval` says of a call, or `undefined` if it leaves that to the tool. */
async function askToolApproval(
  scope: Scope,
  turn: Turn,
  { toolCallId, toolName }: ToolCallPart,
  input: unknown,
  toolContext: unknown,
): Promise<{ type: Extract<ToolApprovalStatus, string>; reason?: string } | undefined> {
  const { toolApproval = {} } = turn.agent.config;
  const { tools, toolsContext } = toolsOf(turn);
  const common = { messages: turn.messages, runtimeContext: scope.context };
  const rule =
    typeof toolApproval === 'object' && Object.hasOwn(toolApproval, toolName)
      ? toolApproval[toolName]
      : undefined;
  if (typeof toolApproval === 'object' && (rule ?? undefined) === undefined) return undefined;

  const status = await within(below(scope, 'toolApproval'), () => {
    if (typeof toolApproval === 'object') {
      return typeof rule === 'function'
        ? rule(input, { ...common, toolCallId, toolContext })
        : rule;
    }
    const isDynamic = tools.get(toolName)?.tool.type === 'dynamic';
    const toolCall = {
      type: 'tool-call',
      toolCallId,
      toolName,
      input,
      ...(isDynamic && { dynamic: true }),
    } as const;
    return toolApproval({ ...common, toolCall, tools: toolSetOf(turn), toolsContext });
  });

  const decided = isObject(status) ? status : { type: status ?? 'not-applicable' };
  if (['not-applicable', 'approved', 'denied', 'user-approval'].includes(decided.type))
    return decided;
  throw new ConfigurationError(
    `Agent "${turn.agent.name}": toolApproval must give 'approved', 'denied', 'user-approval' or ` +
      `'not-applicable' for "${toolName}", not ${String(decided.type)}.`,
  );
}
