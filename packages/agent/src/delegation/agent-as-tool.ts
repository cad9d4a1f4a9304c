import { jsonSchema, type Tool } from 'ai';
import type { Definition } from '../agent/definition.ts';
import { agentProgram } from '../loop/agent-program.ts';
import type { RunResult } from '../loop/run-result.ts';
import { checkKeys, checkType } from '../schema/check-keys.ts';
import { runProgram } from '../tree/run-program.ts';
import { delegating, plainValueOf } from './delegating.ts';

/** How an agent appears as a tool. */
export interface AsToolOptions<Output, Value> {
  /** The default is the agent's `handoffDescription`. */
  toolDescription?: string;
  /** Picks what the calling model reads. The default is the output, or else the text. */
  outputExtractor?: (
    result: RunResult<Output> & { status: 'completed' },
  ) => Value | PromiseLike<Value>;
}

const inputSchema = jsonSchema<{ input: string }>(
  {
    type: 'object',
    properties: {
      input: { type: 'string', description: 'The whole task. The agent sees nothing else.' },
    },
    required: ['input'],
    additionalProperties: false,
  },
  {
    validate(value) {
      const { input } = Object(value);
      return typeof input === 'string' && input.trim() !== ''
        ? { success: true, value: { input } }
        : { success: false, error: new Error('input must be a string that holds the task') };
    },
  },
);

/** A tool that runs an agent on its input alone. */
export function agentAsTool(
  agent: Definition,
  options: AsToolOptions<unknown, unknown> = {},
): Tool<{ input: string }, unknown> {
  checkKeys(options, ['toolDescription', 'outputExtractor'], 'asTool()', {
    description: 'toolDescription',
    toolName: "the tool's key in the tools object",
  });
  checkType(options.toolDescription, 'string', 'asTool(): toolDescription');
  checkType(options.outputExtractor, 'function', 'asTool(): outputExtractor');
  const { toolDescription = agent.config.handoffDescription, outputExtractor } = options;

  return delegating(agent, {
    description: toolDescription ?? `Gives a task to the agent "${agent.name}".`,
    inputSchema,
    async execute({ input }, { context, abortSignal }) {
      const result = await runProgram(agentProgram(agent), input, { context, abortSignal });
      // A pause goes up the tree as an exception, so a result that arrives here is complete.
      return (outputExtractor ?? plainValueOf)({ ...result, status: 'completed' });
    },
  });
}
