import type { ToolDefinition } from '@retinue/models';
import {
  ANSWER,
  delegateOf,
  emit,
  inParallel,
  letsOthersFinish,
  type Scope,
  SHARED,
  step,
  traced,
} from '@retinue/runtime';
import type { ToolCallPart } from 'ai';
import type { Transfer } from '../definition/definition.ts';
import { failure, reportOf, type ToolResult } from '../history/tool-result.ts';
import { callPath, type Reply, TOOL, TOOL_START } from '../history/turns.ts';
import { checkCall, repairCall } from './check-call.ts';
import { resultPath, runTool } from './run-tool.ts';
import { toolSpan } from './spans.ts';
import type { Turn } from './turn.ts';
import { toolsOf } from './turn.ts';

type Branch = (scope: Scope) => Promise<unknown>;

/**
 * Runs a reply's tool calls in parallel, filling `turn.results` as they finish. Its transfers are
 * tried in order beside them, and the first that succeeds is returned.
 */
export async function runToolCalls(turn: Turn, reply: Reply): Promise<Transfer | undefined> {
  const { tools } = toolsOf(turn);
  const branches: Branch[] = [];
  const transfers: [number, ToolCallPart, Transfer][] = [];
  let taken: Transfer | undefined;

  turn.calls.forEach((call, index) => {
    const transfer = tools.get(call.toolName)?.transfer;
    if (!tools.has(call.toolName)) checkNeverDeclared(turn, reply, call, index);

    if (transfer) transfers.push([index, call, transfer]);
    else branches.push((scope) => settle(scope, turn, reply, index, call));
  });

  if (transfers.length > 0) {
    branches.push(async (scope) => {
      for (const [index, call, transfer] of transfers) {
        const result = await settle(scope, turn, reply, index, call, taken);
        if (reportOf(result).status === 'ok') taken ??= transfer;
      }
    });
  }

  const { toolCallConcurrency } = turn.agent.config;
  await inParallel(
    turn.scope,
    toolCallConcurrency ? inLine(branches, toolCallConcurrency) : branches,
  );
  return taken;
}

/**
 * Makes branches start in order, with at most `limit` running. A branch that pauses frees its
 * place.
 */
function inLine(branches: readonly Branch[], limit: number): Branch[] {
  const waiting: (() => void)[] = [];
  let failure: { error: unknown } | undefined;

  return branches.map((branch, index) => async (scope) => {
    if (index >= limit) await new Promise<void>((start) => waiting.push(start));
    try {
      if (failure) throw failure.error;
      return await branch(scope);
    } catch (error) {
      if (!letsOthersFinish(error)) failure = { error };
      throw error;
    } finally {
      waiting.shift()?.();
    }
  });
}

/** Gets the result of a call: from the journal, or else by running it. */
async function settle(
  parent: Scope,
  turn: Turn,
  reply: Reply,
  index: number,
  call: ToolCallPart,
  taken?: Transfer,
): Promise<ToolResult> {
  const scope = { ...parent, path: callPath(parent.path, index, call.toolName) };
  let isNew = false;

  const run = (): Promise<ToolResult> => {
    isNew = true;
    return traced(
      scope,
      () => toolSpan(turn.agent, call),
      () => runCall(scope, turn, reply, call, taken),
    );
  };
  const result = await step(scope, TOOL, run, {
    changesFiles: true,
    replay: () => replayCall(scope, turn, call, run),
  });

  turn.results[index] = result;
  if (isNew && scope.listeners.length > 0) {
    emit(scope, {
      type: 'tool-result',
      toolCallId: call.toolCallId,
      toolName: result.name,
      ...reportOf(result),
    });
  }
  return result;
}

/** Checks, repairs and runs a call. `taken` is the transfer that an earlier call of the reply made. */
async function runCall(
  scope: Scope,
  turn: Turn,
  reply: Reply,
  call: ToolCallPart,
  taken: Transfer | undefined,
): Promise<ToolResult> {
  const { toolCallId, toolName } = call;
  if (taken) {
    announce(scope, turn, call);
    return failure(toolName, `Not taken: the conversation already went to "${taken.target.name}".`);
  }

  const written = await checkCall(turn, call, reply.malformed?.includes(toolCallId) ?? false);
  const repaired =
    written.problem === undefined ? undefined : await repairCall(scope, turn, reply, written);
  const checked = repaired ?? written;
  announce(scope, turn, checked.call);
  if (checked.problem !== undefined)
    return { ...failure(toolName, checked.problem), wasInvalid: true };

  if (!repaired) return runTool(scope, turn, checked);
  return { ...(await runTool(scope, turn, checked)), repaired: { input: repaired.call.input } };
}

/** Runs a call again if a replay repeats it. With no result, the recorded one is used. */
async function replayCall(
  scope: Scope,
  turn: Turn,
  call: ToolCallPart,
  run: () => Promise<ToolResult>,
): Promise<ToolResult | undefined> {
  const repeated = isRepeatable(scope, turn, call) ? await run() : undefined;
  // The first release passed on a delegate's empty answer as it was.
  const { output } = scope.journal.find(TOOL, scope.path) ?? {};
  return output?.type === 'text' && !output.value.trim() ? undefined : repeated;
}

function announce(
  scope: Scope,
  turn: Turn,
  { toolCallId, toolName, input, providerOptions }: ToolCallPart,
): void {
  if (scope.listeners.length === 0) return;
  const { type, title, metadata } = toolsOf(turn).tools.get(toolName)?.tool ?? {};

  if (scope.streams && scope.journal.find(ANSWER, resultPath(scope)))
    emit(scope, { type: 'caller-ran' });
  emit(scope, {
    type: 'tool-call',
    toolCallId,
    toolName,
    input,
    ...(type === 'dynamic' && { dynamic: true }),
    ...(title !== undefined && { title }),
    ...(metadata && { toolMetadata: metadata }),
    ...(providerOptions && { providerMetadata: providerOptions }),
  });
}

/**
 * Whether a replay runs this call again. It does so for a delegate, unless the delegate failed in
 * the recording.
 */
function isRepeatable({ journal, path }: Scope, turn: Turn, call: ToolCallPart): boolean {
  const tool = toolsOf(turn).tools.get(call.toolName)?.tool;
  const recorded = journal.find(TOOL, path);
  if (!tool || !delegateOf(tool)) return false;
  return recorded
    ? reportOf(recorded).status === 'ok'
    : journal.find(TOOL_START, path) !== undefined;
}

/** A call to a missing tool is the model's mistake, unless the tool was there when it was made. */
function checkNeverDeclared(
  { scope, agent }: Turn,
  { request }: Reply,
  call: ToolCallPart,
  index: number,
): void {
  const { journal } = scope;
  // A user can lose a tool between a pause and its resume. What it has done still stands.
  if (
    typeof agent.config.tools === 'function' &&
    journal.find(TOOL, callPath(scope.path, index, call.toolName))
  )
    return;

  const declared = request && (journal.find(SHARED, request.tools) as ToolDefinition[]);

  if (declared?.some(({ name }) => name === call.toolName)) {
    throw journal.mismatch(
      scope.path,
      `it calls "${call.toolName}", which "${agent.name}" no longer has`,
    );
  }
}
