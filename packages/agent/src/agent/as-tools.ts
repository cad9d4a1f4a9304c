import {
  ConfigurationError,
  checkKeys,
  checkSchema,
  checkType,
  fieldOf,
  markDelegate,
  runProgram,
} from '@retinue/runtime';
import { type FlexibleSchema, jsonSchema, type Tool, type ToolSet } from 'ai';
import { archives } from '../compaction/archive.ts';
import type { Definition, Transfer } from '../definition/definition.ts';
import { distinctName, transferName } from '../definition/tool-names.ts';
import { describeTransfer, TRANSFER } from '../definition/toolbox.ts';
import { type AgentInput, readInput } from '../history/read-input.ts';
import { agentProgram, type RunResult } from '../loop/agent-program.ts';

/** The options of `agent.asTool()`. */
export type AsToolOptions<Output, Value, Input = { input: string }> = {
  /**
   * The description that the calling model reads. The default is the agent's `handoffDescription`,
   * or a sentence with the agent's name if it has none.
   */
  toolDescription?: string;
  /**
   * The schema of the tool's input, which the calling model writes. The default is
   * `{ input: string }`.
   */
  inputSchema?: FlexibleSchema<Input>;
  /**
   * Converts the tool's input to the agent's input. By default the agent gets the `input` string
   * or, with your own `inputSchema`, the whole input as JSON.
   */
  toInput?: (input: NoInfer<Input>) => AgentInput | PromiseLike<AgentInput>;
  /**
   * If true, the agent sees the caller's conversation, including files, before its task. The
   * default is false.
   */
  history?: boolean;
  /**
   * Chooses what the calling model reads from the agent's result. The default is the output, or the
   * text if there is no output.
   */
  outputExtractor?: (
    result: RunResult<Output> & { status: 'completed' },
  ) => Value | PromiseLike<Value>;
};

function taskSchema(description: string): FlexibleSchema<{ input: string }> {
  const properties = { input: { type: 'string', description } } as const;
  return jsonSchema(
    { type: 'object', properties, required: ['input'], additionalProperties: false },
    {
      validate(value) {
        const input = fieldOf(value, 'input');
        return typeof input === 'string' && input.trim() !== ''
          ? { success: true, value: { input } }
          : { success: false, error: new Error('input must be a string that holds the task') };
      },
    },
  );
}

const taskAlone = taskSchema('The whole task. The agent sees nothing else.');
const taskAfterHistory = taskSchema('The task. The agent also sees this conversation.');

/** A tool that runs an agent. */
export function agentAsTool(
  agent: Definition,
  options: AsToolOptions<unknown, unknown, unknown> = {},
): Tool {
  const known = ['toolDescription', 'outputExtractor', 'inputSchema', 'toInput', 'history'];
  checkKeys(options, known, 'asTool()', {
    description: 'toolDescription',
    parameters: 'inputSchema',
    toolName: "the tool's key in the tools object",
  });
  checkType(options.toolDescription, 'string', 'asTool(): toolDescription');
  checkType(options.outputExtractor, 'function', 'asTool(): outputExtractor');
  checkType(options.toInput, 'function', 'asTool(): toInput');
  checkType(options.history, 'boolean', 'asTool(): history');
  if (options.inputSchema !== undefined) checkSchema(options.inputSchema, 'asTool(): inputSchema');

  const {
    toolDescription = agent.config.handoffDescription,
    outputExtractor,
    inputSchema,
    history,
  } = options;
  const { toInput = inputSchema ? JSON.stringify : (given) => String(fieldOf(given, 'input')) } =
    options;

  return markDelegate<Tool>(agent, {
    description: toolDescription ?? `Gives a task to the agent "${agent.name}".`,
    inputSchema: inputSchema ?? (history ? taskAfterHistory : taskAlone),
    async execute(given, { context, abortSignal, scope, messages }) {
      const task = await toInput(given);
      const after = history && (await readInput(task));
      const archive = archives.get(messages);
      const caller = after && archive ? { archive, task: after } : undefined;
      const program = agentProgram(agent, undefined, caller);
      const input = after ? [...messages, ...after] : task;
      const result = await runProgram(program, input, { context, abortSignal, scope });

      // A pause goes up the tree as an exception, so a result that arrives here is complete.
      return (outputExtractor ?? findingsOf)({ ...result, status: 'completed' });
    },
  });
}

/**
 * The default result of a delegate. If `stopWhen` stopped it with no output, this is the results of
 * its last tool calls.
 */
function findingsOf(result: RunResult): unknown {
  const { agent, output, text, steps, stoppedBy } = result;
  if (output === undefined && stoppedBy === 'stop-condition') {
    const results = steps.at(-1)?.toolResults.map(({ toolName, output }) => ({ toolName, output }));
    return text ? { text, results } : { results };
  }
  const isSilent = output === undefined && text.trim() === '';
  return isSilent ? `The agent "${agent}" gave no answer.` : plainValueOf(result);
}

/**
 * The tool of a handoff. The loop recognises it and never calls `execute`, which is for a plain
 * `generateText`: there it runs the agent on the conversation.
 */
export function transferTool(transfer: Transfer): Tool {
  const { target, when, filter, onHandoff } = transfer;

  const execute: Tool['execute'] = async (payload, { messages, context, abortSignal, scope }) => {
    if (when && !(await when(context))) throw new Error(`"${target.name}" cannot take over now.`);
    await onHandoff?.(payload, context);
    const history = filter ? await filter(messages, context) : messages;
    return plainValueOf(
      await runProgram(agentProgram(target), history, { context, abortSignal, scope }),
    );
  };
  Object.defineProperty(execute, TRANSFER, { value: transfer });
  return { ...describeTransfer(transfer), execute } as Tool;
}

/** The options of `agent.toToolset()`. */
export type ToolsetOptions = {
  /**
   * Includes the tools that transfer to the other agents that this one can reach. The default is
   * true.
   */
  includeTransferTool?: boolean;
  /** Includes the tool that transfers to this agent itself. The default is true. */
  includeHandoffs?: boolean;
};

/** The tools of a whole team. Different tools of one name are numbered, so that none is lost. */
export function collectToolset(agent: Definition, options: ToolsetOptions = {}): ToolSet {
  checkKeys(options, ['includeTransferTool', 'includeHandoffs'], 'toToolset()');
  const { includeTransferTool = true, includeHandoffs = true } = options;

  const toolset = new Map<string, Tool>();
  const add = (name: string, tool: Tool): void => {
    const isTaken = (other: string): boolean => toolset.has(other) && toolset.get(other) !== tool;
    toolset.set(distinctName(name, isTaken), tool);
  };

  const transferTools = new Map([[agent, transferTool({ target: agent })]]);
  for (const member of agent.team) {
    if (typeof member.config.tools === 'function') {
      throw new ConfigurationError(
        `toToolset() cannot list the tools of "${member.name}", which depend on the context. Use its asTool().`,
      );
    }
    for (const [name, { tool, transfer }] of member.toolbox.tools) {
      if (!transfer) add(name, tool);
      else if (!transferTools.has(transfer.target))
        transferTools.set(transfer.target, tool.execute ? tool : transferTool(transfer));
    }
  }

  for (const [target, tool] of transferTools) {
    if (target === agent ? includeHandoffs : includeTransferTool)
      add(transferName(target.name), tool);
  }
  return Object.fromEntries(toolset);
}

/** What an agent gives to its caller: its output, or else its text. */
function plainValueOf({ output, text }: RunResult): unknown {
  return output === undefined ? text : output;
}
