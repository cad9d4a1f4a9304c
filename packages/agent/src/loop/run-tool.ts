import { channel } from 'node:diagnostics_channel';
import {
  answerTo,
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
import { authorizeCall } from './authorize-call.ts';
import { callOptions } from './call-options.ts';
import { checkContext, type ValidCall } from './check-call.ts';
import { handedOffTo } from './mock-tool.ts';
import type { Turn } from './turn.ts';

/** A tool's result keeps only the message of its error. The `retinue` command reads the stack here. */
const toolErrors = channel('retinue:tool-error');

/** What is known of a call once it may run. */
interface Clearance {
  context: unknown;
  isSensitive: boolean;
  /** Whether it ran before, and paused. */
  wasWaiting: boolean;
}

/** Authorizes and runs one call. What goes wrong becomes a result, unless it ends the run. */
export async function runTool(scope: Scope, turn: Turn, checked: ValidCall): Promise<ToolResult> {
  const { name, tool } = checked.boxed;
  if (scope.journal.find(TOOL_START, scope.path)?.atMostOnce) return failure(name, OUTCOME_UNKNOWN);
  checkSameDelegate(scope, tool);

  try {
    const hasOwnContext = tool.contextSchema || turn.agent.config.toolsContext;
    const context = hasOwnContext ? await checkContext(turn, checked.boxed) : scope.context;
    const verdict = await authorizeCall(scope, turn, checked, context);
    if ('result' in verdict) return verdict.result;

    const { isSensitive } = verdict;
    return await unlessWaiting(scope, (wasWaiting) =>
      runAuthorized(scope, turn, checked, { context, isSensitive, wasWaiting }),
    );
  } catch (error) {
    scope.signal.throwIfAborted();
    if (endsTheRun(error)) throw error;
    toolErrors.publish({ error, runId: scope.journal.runId, path: scope.path, toolName: name });
    return failure(name, describeError(error).message);
  }
}

async function runAuthorized(
  scope: Scope,
  turn: Turn,
  checked: ValidCall,
  { context, isSensitive, wasWaiting }: Clearance,
): Promise<ToolResult> {
  const { journal, path, agent } = scope;
  const { name, tool, transfer } = checked.boxed;
  const rules = rulesOf(tool);
  const hasEffect =
    !delegateOf(tool) && (transfer ? transfer.onHandoff : tool.execute) !== undefined;
  const atMostOnce = (rules.atMostOnce ?? isSensitive) && hasEffect;

  const start = { type: 'tool', agent, name } as const;
  if (atMostOnce) await journal.write(TOOL_START, path, { ...start, atMostOnce });
  else if (!wasWaiting) journal.note(TOOL_START, path, start);

  try {
    const limit = {
      timeoutMs: rules.timeoutMs ?? turn.agent.timeouts.toolMs,
      what: `The tool "${name}"`,
    };
    const output = await withTimeout(scope, limit, (limited) =>
      within(limited, (frame) => perform(frame, turn, checked, context), { givesScope: !transfer }),
    );
    return tool.toModelOutput ? await convert(scope, checked, output) : success(name, output);
  } catch (error) {
    // A tool that stopped to ask was not cut off: it starts again when it has its answer.
    const isAsking = error instanceof RunPaused || error instanceof InvalidAnswerError;
    if (atMostOnce && isAsking) await journal.write(TOOL_START, path, start);
    if (atMostOnce && error instanceof TimeoutError && !scope.signal.aborted)
      return failure(name, `${error.message} ${OUTCOME_UNKNOWN}`);
    throw error;
  }
}

/** Calls the programmer's code for a call, and gives its output. */
async function perform(
  frame: Frame,
  turn: Turn,
  { boxed, call, input }: ValidCall,
  context: unknown,
): Promise<unknown> {
  const { scope } = frame;
  const { name, tool, transfer } = boxed;
  const streamed = turn.streamedInputs?.get(call.toolCallId);
  if (streamed && 'error' in streamed) throw streamed.error;

  if (transfer) {
    await transfer.onHandoff?.(input, scope.context);
    return handedOffTo(transfer.target.name);
  }

  const options = callOptions(scope, frame, turn, call.toolCallId, context);
  if (tool.execute || !scope.journal.find(PENDING, resultPath(scope))) {
    if (tool.onInputStart && !streamed) await tool.onInputStart(options);
    if (tool.onInputAvailable) await tool.onInputAvailable({ ...options, input });
  }
  if (!tool.execute) return askCaller(scope, tool, name, input, options);

  const returned = tool.execute(input, options);
  const isGenerator = typeof returned?.[Symbol.asyncIterator] === 'function';
  return isGenerator ? lastOf(returned, scope, call.toolCallId, name) : returned;
}

/** A tool that is an async generator reports progress by what it yields, and its last is its result. */
async function lastOf(
  outputs: AsyncIterable<unknown>,
  scope: Scope,
  toolCallId: string,
  toolName: string,
): Promise<unknown> {
  let last: unknown;
  for await (const output of outputs) {
    scope.signal.throwIfAborted();
    last = output;
    emit(scope, { type: 'tool-progress', toolCallId, toolName, output });
  }
  return last;
}

/** Gives an output to the tool's `toModelOutput`. */
function convert(
  scope: Scope,
  { boxed, call, input }: ValidCall,
  output: unknown,
): Promise<ToolResult> {
  const returned = { toolCallId: call.toolCallId, input, output };
  return within(below(scope, 'output'), () => converted(boxed.name, boxed.tool, returned));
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
