import type { Tool, ToolCallPart } from 'ai';
import { delegateOf } from '../delegation/delegating.ts';
import { describeError } from '../errors/describe-error.ts';
import { endsTheRun } from '../errors/ends-the-run.ts';
import { TimeoutError } from '../errors/timeout-error.ts';
import type { Turn } from '../loop/conversation.ts';
import { clear } from '../people/policy.ts';
import { RunPaused } from '../people/run-paused.ts';
import { formatIssues, validate } from '../schema/validate.ts';
import { within } from '../tree/frame.ts';
import { approvalPath, keyOf } from '../tree/path.ts';
import { emit, type Scope } from '../tree/scope.ts';
import { withTimeout } from '../tree/signals.ts';
import { checkSameDelegate } from './check-same-delegate.ts';
import { failure, success, type ToolResult } from './tool-result.ts';
import type { BoxedTool } from './toolbox.ts';
import { rulesOf, type ToolCallOptions } from './with-rules.ts';

const OUTCOME_UNKNOWN =
  'The outcome is unknown: this call was cut off while it ran, and it must not run twice. It may ' +
  'or may not have taken effect. Check before you try it again.';

/** Checks, clears and runs one call. What goes wrong becomes a result, unless it ends the run. */
export async function runTool(
  scope: Scope,
  turn: Turn,
  call: ToolCallPart,
  isMalformed = false,
): Promise<ToolResult> {
  const { toolName: name } = call;
  const { toolbox } = turn.agent;
  const invalid = (message: string): ToolResult => ({
    ...failure(name, message),
    wasInvalid: true,
  });

  const boxed = toolbox.tools.get(name);
  if (!boxed?.tool.execute)
    return invalid(`There is no tool "${name}". The tools are: ${toolbox.names}.`);
  if (turn.toolChoice === 'none') return invalid('No tool may be called now. Answer without one.');
  if (isMalformed) return invalid(`Invalid input for "${name}": it is not a valid JSON object.`);

  if (scope.tree.journal.find('start', scope.path)?.atMostOnce)
    return failure(name, OUTCOME_UNKNOWN);

  checkSameDelegate(scope, boxed.tool);

  // The tool gets a copy, so that it cannot change the history.
  const { inputSchema } = boxed.tool;
  const copy = structuredClone(call.input);
  const input = inputSchema ? await validate(inputSchema, copy) : { value: copy };
  if (input.issues) return invalid(`Invalid input for "${name}": ${formatIssues(input.issues)}`);

  try {
    return await runCleared(scope, turn, boxed, call, input.value);
  } catch (error) {
    scope.signal.throwIfAborted();
    if (endsTheRun(error)) throw error;
    return failure(name, describeError(error).message);
  }
}

async function runCleared(
  scope: Scope,
  turn: Turn,
  { tool, transfer }: BoxedTool,
  { toolName: name, toolCallId, input: written }: ToolCallPart,
  input: unknown,
): Promise<ToolResult> {
  const { tree, path, agent, context } = scope;
  const { needsApproval } = tool;
  const rules = rulesOf(tool);

  const clearance = await clear(scope, { name, input, agent, meta: rules.meta }, written, () =>
    typeof needsApproval === 'function'
      ? within({ ...scope, path: approvalPath(path) }, () =>
          needsApproval(input, optionsFor(scope, turn, toolCallId)),
        )
      : needsApproval === true,
  );
  if (!clearance.isAllowed)
    return { name, output: { type: 'execution-denied', reason: clearance.reason } };

  const start = { type: 'tool', agent, name } as const;
  const isSensitive = rules.atMostOnce ?? (Boolean(needsApproval) || clearance.wasApproved);
  const atMostOnce =
    isSensitive && !delegateOf(tool) && (!transfer || transfer.onHandoff !== undefined);
  if (atMostOnce) await tree.journal.write('start', path, { ...start, atMostOnce });
  else tree.journal.note('start', path, start);

  const limit = {
    timeoutMs: rules.timeoutMs ?? turn.agent.timeouts.toolMs,
    what: `The tool "${name}"`,
  };
  try {
    const output = await withTimeout(scope, limit, (limited) =>
      within(limited, async () => {
        if (!transfer)
          return await execute(limited, tool, name, input, optionsFor(limited, turn, toolCallId));
        await transfer.onHandoff?.(input, context);
        return `The conversation is now with "${transfer.target.name}".`;
      }),
    );
    return await success(name, tool, { toolCallId, input, output });
  } catch (error) {
    // A tool that stopped to ask was not cut off: it starts again when it has its answer.
    const isAsking = error instanceof RunPaused || Object(error).name === 'InvalidAnswerError';
    if (atMostOnce && isAsking) await tree.journal.write('start', path, start);
    if (atMostOnce && error instanceof TimeoutError && !scope.signal.aborted)
      return failure(name, `${error.message} ${OUTCOME_UNKNOWN}`);
    throw error;
  }
}

function optionsFor(
  { tree, path, context, signal }: Scope,
  turn: Turn,
  toolCallId: string,
): ToolCallOptions {
  return {
    toolCallId,
    messages: turn.messages,
    abortSignal: signal,
    context,
    experimental_context: context,
    idempotencyKey: keyOf(tree.runId, path),
  };
}

/** A tool that is an async generator reports progress by what it yields, and its last is its result. */
async function execute(
  scope: Scope,
  tool: Tool,
  toolName: string,
  input: unknown,
  options: ToolCallOptions,
): Promise<unknown> {
  if (tool.onInputStart) await tool.onInputStart(options);
  if (tool.onInputAvailable) await tool.onInputAvailable({ ...options, input });

  const returned = tool.execute?.(input, options);
  if (typeof returned?.[Symbol.asyncIterator] !== 'function') return returned;

  let last: unknown;
  for await (const output of returned) {
    scope.signal.throwIfAborted();
    last = output;
    emit(scope, { type: 'tool-progress', toolCallId: options.toolCallId, toolName, output });
  }
  return last;
}
