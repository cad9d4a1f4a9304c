import { parseInput } from '@retinue/models';
import {
  below,
  ConfigurationError,
  endsTheRun,
  formatIssues,
  isObject,
  type Scope,
  step,
  storable,
  validate,
  within,
} from '@retinue/runtime';
import { isDeepStrictEqual } from '@retinue/store/internal';
import {
  asSchema,
  InvalidToolInputError,
  NoSuchToolError,
  type ToolCallPart,
  type ToolSet,
} from 'ai';
import { namesOf } from '../definition/check-tools.ts';
import type { BoxedTool } from '../definition/definition.ts';
import { isProviderRun } from '../definition/toolbox.ts';
import { REPAIR, type Reply } from '../history/turns.ts';
import { contextOfTool } from './step-tools.ts';
import { type Turn, toolsOf } from './turn.ts';

const MAX_PLAIN_DEPTH = 32;

/** A call with its tool and its input as the schema gives it, or else what the model is told. */
export type CheckedCall = { call: ToolCallPart } & (
  | { boxed: BoxedTool; input: unknown; problem?: undefined }
  | { problem: string }
);

/** A call that passed its checks. */
export type ValidCall = CheckedCall & { problem?: undefined };

/** Checks that a call names a tool of this step, and that its input fits. */
export async function checkCall(
  turn: Turn,
  call: ToolCallPart,
  isMalformed: boolean,
): Promise<CheckedCall> {
  const { toolName: name } = call;
  const { tools } = toolsOf(turn);
  const boxed = tools.get(name);

  if (!boxed || isProviderRun(boxed.tool)) {
    return { call, problem: `There is no tool "${name}". The tools are: ${namesOf(tools)}.` };
  }
  if (turn.toolChoice === 'none')
    return { call, problem: 'No tool may be called now. Answer without one.' };
  if (isMalformed)
    return { call, problem: `Invalid input for "${name}": it is not a valid JSON object.` };

  // The tool gets a copy, so that it cannot change the history.
  const { inputSchema } = boxed.tool;
  const copy = copyOf(call.input);
  const input = inputSchema ? await validate(inputSchema, copy) : { value: copy };
  if (input.issues)
    return { call, problem: `Invalid input for "${name}": ${formatIssues(input.issues)}` };
  return { call, boxed, input: input.value };
}

/** Gives an invalid call to the agent's `repairToolCall`, once: a resume goes on with its result. */
export async function repairCall(
  scope: Scope,
  turn: Turn,
  reply: Reply,
  { call, problem }: CheckedCall,
): Promise<CheckedCall | undefined> {
  const { repairToolCall } = turn.agent.config;
  if (!repairToolCall || problem === undefined || turn.toolChoice === 'none') return undefined;

  const { tools } = toolsOf(turn);
  const { toolCallId, toolName } = call;
  const input = reply.malformedInputs?.[toolCallId] ?? JSON.stringify(call.input);
  const error = tools.has(toolName)
    ? new InvalidToolInputError({ toolName, toolInput: input, cause: new Error(problem) })
    : new NoSuchToolError({ toolName, availableTools: [...tools.keys()] });

  const inner = below(scope, 'repair');
  const work = async (): Promise<{ toolName?: string; input?: unknown }> => {
    const repaired = await within(inner, () =>
      repairToolCall({
        toolCall: { type: 'tool-call', toolCallId, toolName, input },
        tools: toolSetOf(turn),
        inputSchema: async (it) =>
          await asSchema(tools.get(it.toolName)?.tool.inputSchema).jsonSchema,
        instructions: turn.system,
        system: turn.system,
        messages: turn.messages,
        error,
        abortSignal: scope.signal,
      }),
    ).catch((failure: unknown) => {
      // As in the SDK, the model is then told what was wrong with its call.
      scope.signal.throwIfAborted();
      if (endsTheRun(failure)) throw failure;
      return null;
    });
    return repaired
      ? { toolName: repaired.toolName, input: storable(parseInput(String(repaired.input))) }
      : {};
  };

  const repaired = await step(inner, REPAIR, work);
  // Which calls are handoffs was settled before any of them ran.
  const isTransfer = (name: string): boolean => tools.get(name)?.transfer !== undefined;
  if (
    !repaired.toolName ||
    (repaired.toolName !== toolName && [toolName, repaired.toolName].some(isTransfer))
  )
    return undefined;

  const checked = await checkCall(
    turn,
    { ...call, toolName: repaired.toolName, input: repaired.input },
    repaired.input === undefined,
  );
  return checked.problem === undefined ? checked : undefined;
}

/** A tool's context: its entry in `toolsContext` or else the run's, as its `contextSchema` gives it. */
export async function checkContext(turn: Turn, { name, tool }: BoxedTool): Promise<unknown> {
  const given = contextOfTool(turn, toolsOf(turn).toolsContext, name);
  if (!tool.contextSchema) return given;

  const checked = await validate(tool.contextSchema, given);
  const isOfRun = given === turn.scope.context;
  if (checked.issues) {
    const source = isOfRun ? "the run's context" : 'its entry in toolsContext';
    throw new ConfigurationError(
      `Agent "${turn.agent.name}": the contextSchema of the tool "${name}" refuses ${source}: ` +
        `${formatIssues(checked.issues)}. Give it in the run's context, or in toolsContext.${name}.`,
    );
  }

  // The run's context keeps the fields that the schema does not name, and its identity if it can.
  const { value } = checked;
  if (!isOfRun || !isObject(given) || !isObject(value)) return value;
  const isUnchanged = Object.entries(value).every(([key, item]) =>
    isDeepStrictEqual(item, given[key]),
  );
  return isUnchanged ? given : { ...given, ...value };
}

/** A step's tools as the SDK's callbacks take them. */
export function toolSetOf(turn: Turn): ToolSet {
  return Object.fromEntries([...toolsOf(turn).tools].map(([name, { tool }]) => [name, tool]));
}

/** As `structuredClone`, and many times faster on the plain JSON that a model writes. */
function copyOf(value: unknown, depth = 0): unknown {
  if (!isObject(value)) return value;
  if (depth > MAX_PLAIN_DEPTH) return structuredClone(value);
  if (Array.isArray(value)) return value.map((item) => copyOf(item, depth + 1));
  if (Object.getPrototypeOf(value) !== Object.prototype) return structuredClone(value);

  const copy = { ...value };
  for (const key of Object.keys(copy)) copy[key] = copyOf(copy[key], depth + 1);
  return copy;
}
