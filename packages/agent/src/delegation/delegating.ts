import type { Tool } from 'ai';
import type { RunResult } from '../loop/run-result.ts';

const delegates = new WeakMap<object, object>();

/**
 * Marks a tool that does nothing but run an agent or a flow. Its insides are journaled, so it is
 * always safe to run again. The mark is on `execute`, so it survives a copy but not a wrapper.
 */
export function delegating<Input, Output>(
  delegate: object,
  tool: Tool<Input, Output> & { execute: object },
): Tool<Input, Output> {
  delegates.set(tool.execute, delegate);
  return tool;
}

/** The agent's definition, or the flow, that a tool runs. */
export function delegateOf(tool: Tool): object | undefined {
  return tool.execute && delegates.get(tool.execute);
}

/** What an agent gives to its caller: its output, or else its text. */
export function plainValueOf({ output, text }: RunResult): unknown {
  return output === undefined ? text : output;
}
