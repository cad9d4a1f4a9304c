import { delegateOf, fieldOf, type MockTools, type Policy } from '@retinue/runtime';
import { Definition } from '../definition/definition.ts';
import { IS_BUILT_IN } from '../definition/toolbox.ts';
import type { ToolResult } from '../history/tool-result.ts';
import type { ValidCall } from './check-call.ts';

/** The result of a call that `mockTools` answered. A delegate and a built-in tool get none: they run. */
export function mockedResult(
  { boxed: { name, tool, transfer } }: ValidCall,
  { output, value }: NonNullable<ReturnType<MockTools>>,
): ToolResult | undefined {
  if (output.type === 'execution-denied') return { name, output };
  if (transfer) return { name, output: { type: 'text', value: handedOffTo(transfer.target.name) } };
  if (delegateOf(tool) instanceof Definition || fieldOf(tool.execute, IS_BUILT_IN))
    return undefined;
  return { name, output, ...(value !== undefined && { value }) };
}

/** What a handoff's tool tells the model. */
export function handedOffTo(agent: string): string {
  return `The conversation is now with "${agent}".`;
}

/** A policy for mocked calls: it can deny one, and asks nobody. */
export function withoutAsking(policy: Policy): Policy {
  return async (call, context) => {
    const decision = await policy(call, context);
    return decision === 'ask' ? 'allow' : decision;
  };
}
