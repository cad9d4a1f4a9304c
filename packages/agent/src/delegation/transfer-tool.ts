import { jsonSchema, type Tool } from 'ai';
import type { Transfer } from '../handoffs/handoff.ts';
import { agentProgram } from '../loop/agent-program.ts';
import { runProgram } from '../tree/run-program.ts';
import { plainValueOf } from './delegating.ts';

const transfers = new WeakMap<object, Transfer>();

const noInput = jsonSchema({ type: 'object', properties: {}, additionalProperties: false });

/**
 * The tool of a handoff. The loop recognises it and never calls `execute`, which is for a plain
 * `generateText`: there it runs the agent on the conversation.
 */
export function transferTool(transfer: Transfer): Tool {
  const { target, input = noInput, filter, onHandoff } = transfer;
  const { handoffDescription = '' } = target.config;

  const execute: Tool['execute'] = async (payload, { messages, context, abortSignal }) => {
    await onHandoff?.(payload, context);
    const history = filter ? await filter(messages, context) : messages;
    return plainValueOf(await runProgram(agentProgram(target), history, { context, abortSignal }));
  };
  transfers.set(execute, transfer);

  return {
    description: `Hands the conversation to "${target.name}". ${handoffDescription}`.trim(),
    inputSchema: input,
    execute,
  };
}

/** The handoff that a tool stands for, if it does. */
export function transferOf(tool: Tool): Transfer | undefined {
  return tool.execute && transfers.get(tool.execute);
}
