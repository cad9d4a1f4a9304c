import {
  answerTo,
  approvalPath,
  authorize,
  below,
  delegateOf,
  describeError,
  type Entry,
  emit,
  endsTheRun,
  type Frame,
  formatIssues,
  InvalidAnswerError,
  isKind,
  keyOf,
  PENDING,
  parentOf,
  RUN,
  RunPaused,
  type Scope,
  storable,
  TimeoutError,
  toSchema,
  unlessWaiting,
  validate,
  within,
  withTimeout,
} from '@retinue/runtime';
import type { Tool } from 'ai';
import { rulesOf, type ToolCallOptions } from '../definition/with-rules.ts';
import {
  converted,
  failure,
  OUTCOME_UNKNOWN,
  success,
  type ToolResult,
} from '../history/tool-result.ts';
import { TOOL_START } from '../history/turns.ts';
import { askToolApproval, type CheckedCall, checkContext } from './check-call.ts';
import { handedOffTo, mockedResult, withoutAsking } from './mock-tool.ts';
import type { Turn } from './turn.ts';

type ValidCall = CheckedCall & { problem?: undefined };

/** Authorizes and runs one call. What goes wrong becomes a result, unless it ends the run. */
export async function runTool(scope: Scope, turn: Turn, checked: ValidCall): Promise<ToolResult> {
  const { name, tool } = checked.boxed;
  if (scope.journal.find(TOOL_START, scope.path)?.atMostOnce) return failure(name, OUTCOME_UNKNOWN);
  checkSameDelegate(scope, tool);

  try {
    return await runAuthorized(scope, turn, checked);
  } catch (error) {
    scope.signal.throwIfAborted();
    if (endsTheRun(error)) throw error;
    return failure(name, describeError(error).message);
  }
}

async function runAuthorized(
  scope: Scope,
  turn: Turn,
  { boxed, call, input }: ValidCall,
): Promise<ToolResult> {
  const { journal, path, agent } = scope;
  const { name, tool, transfer } = boxed;
  const { toolCallId } = call;
  const { toolApproval, toolsContext } = turn.agent.config;
  const rules = rulesOf(tool);

  const context =
    tool.contextSchema || toolsContext ? await checkContext(turn, boxed) : scope.context;
  const optionsIn = (frame: Frame, at = frame.scope): ToolCallOptions =>
    callOptions(at, frame, turn, toolCallId, context);

  const said = toolApproval && (await askToolApproval(scope, turn, call, input, context));
  if (said?.type === 'denied') {
    return {
      name,
      output: { type: 'execution-denied', reason: said.reason ?? 'This call is not allowed.' },
    };
  }
  const mock = scope.tree.mockTools?.({ toolName: name, input: call.input, agent });
  const needsApproval = !mock && (said ? said.type === 'user-approval' : tool.needsApproval);

  const authorization = await authorize(
    mock ? { ...scope, policies: scope.policies.map(withoutAsking) } : scope,
    { name, input, agent, meta: rules.meta },
    call.input,
    () =>
      typeof needsApproval === 'function'
        ? within({ ...scope, path: approvalPath(path) }, (frame) =>
            needsApproval(input, optionsIn(frame, scope)),
          )
        : needsApproval === true,
    said?.reason,
  );
  if (!authorization.isAllowed)
    return { name, output: { type: 'execution-denied', reason: authorization.reason } };

  const mocked = mock && mockedResult({ boxed, call, input }, mock);
  if (mocked) return mocked;

  const start = { type: 'tool', agent, name } as const;
  const isSensitive =
    rules.atMostOnce ?? (Boolean(needsApproval || tool.needsApproval) || authorization.wasApproved);
  const atMostOnce =
    isSensitive &&
    !delegateOf(tool) &&
    (transfer ? transfer.onHandoff : tool.execute) !== undefined;
  const limit = {
    timeoutMs: rules.timeoutMs ?? turn.agent.timeouts.toolMs,
    what: `The tool "${name}"`,
  };

  const work = async (frame: Frame): Promise<unknown> => {
    const streamed = turn.streamedInputs?.get(toolCallId);
    if (streamed && 'error' in streamed) throw streamed.error;
    if (!transfer)
      return await execute(frame.scope, tool, name, input, optionsIn(frame), !streamed);
    await transfer.onHandoff?.(input, scope.context);
    return handedOffTo(transfer.target.name);
  };

  return await unlessWaiting(scope, async (wasWaiting) => {
    if (atMostOnce) await journal.write(TOOL_START, path, { ...start, atMostOnce });
    else if (!wasWaiting) journal.note(TOOL_START, path, start);

    try {
      const output = await withTimeout(scope, limit, (limited) =>
        within(limited, work, { givesScope: !transfer }),
      );
      if (!tool.toModelOutput) return success(name, output);
      const returned = { toolCallId, input, output };
      return await within(below(scope, 'output'), () => converted(name, tool, returned));
    } catch (error) {
      // A tool that stopped to ask was not cut off: it starts again when it has its answer.
      const isAsking = error instanceof RunPaused || error instanceof InvalidAnswerError;
      if (atMostOnce && isAsking) await journal.write(TOOL_START, path, start);
      if (atMostOnce && error instanceof TimeoutError && !scope.signal.aborted)
        return failure(name, `${error.message} ${OUTCOME_UNKNOWN}`);
      throw error;
    }
  });
}

/** What a tool's functions are given beside the input. */
export function callOptions(
  { journal, path, signal }: Scope,
  frame: Frame,
  turn: Turn,
  toolCallId: string,
  context: unknown,
): ToolCallOptions {
  return {
    toolCallId,
    messages: turn.messages,
    abortSignal: signal,
    context,
    experimental_context: context,
    idempotencyKey: keyOf(journal.runId, path),
    scope: frame.runScope,
  };
}

/** A tool that is an async generator reports progress by what it yields, and its last is its result. */
async function execute(
  scope: Scope,
  tool: Tool,
  toolName: string,
  input: unknown,
  options: ToolCallOptions,
  isUnannounced: boolean,
): Promise<unknown> {
  if (tool.execute || !scope.journal.find(PENDING, resultPath(scope))) {
    if (tool.onInputStart && isUnannounced) await tool.onInputStart(options);
    if (tool.onInputAvailable) await tool.onInputAvailable({ ...options, input });
  }
  if (!tool.execute) return await askCaller(scope, tool, toolName, input, options);

  const returned = tool.execute(input, options);
  if (typeof returned?.[Symbol.asyncIterator] !== 'function') return returned;

  let last: unknown;
  for await (const output of returned) {
    scope.signal.throwIfAborted();
    last = output;
    emit(scope, { type: 'tool-progress', toolCallId: options.toolCallId, toolName, output });
  }
  return last;
}

/** Pauses the run until its caller has run a tool that has no `execute`, and gives the output. */
async function askCaller(
  scope: Scope,
  { outputSchema }: Tool,
  toolName: string,
  input: unknown,
  { toolCallId }: ToolCallOptions,
): Promise<unknown> {
  const output = await answerTo(scope, resultPath(scope), {
    kind: 'tool',
    toolName,
    toolCallId,
    input: storable(input),
    message: `Run the tool "${toolName}", and give its output.`,
    schema: outputSchema ? await toSchema(outputSchema).jsonSchema : {},
  });

  // `resume` knows only the JSON Schema, which leaves out refinements.
  const { issues } = outputSchema ? await validate(outputSchema, output) : { issues: undefined };
  if (issues) throw new Error(`The tool's output is invalid: ${formatIssues(issues)}`);
  return output;
}

/** Where the output of a tool that the caller runs is asked for. */
export function resultPath({ path }: Scope): string {
  return `${path}/result`;
}

/** Refuses to go on with a call whose agent has been replaced: its finished work would repeat. */
function checkSameDelegate({ tree, journal, path }: Scope, tool: Tool): void {
  const delegate = delegateOf(tool);
  if (!delegate || !tree.identity.store || !journal.find(TOOL_START, path)) return;

  const started = journal.view(Delegates).names.get(path) ?? delegate.name;
  if (started !== delegate.name) {
    throw journal.mismatch(path, `it gives a task to "${started}", not "${delegate.name}"`);
  }
}

/** The first agent or flow that each tool call started. */
class Delegates {
  readonly names = new Map<string, string>();

  add(added: Entry): void {
    if (!isKind(RUN, added) || this.names.has(parentOf(added.path))) return;
    this.names.set(parentOf(added.path), added.data.name);
  }
}
