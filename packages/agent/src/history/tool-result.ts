import type { ToolOutput } from '@retinue/models';
import { describeError, fieldOf, storable } from '@retinue/runtime';
import type { JSONValue, Tool } from 'ai';

/** How a tool call ended. */
export interface ToolResult {
  name: string;
  /** What the model reads. */
  output: ToolOutput;
  /** What the tool returned, if its `toModelOutput` made something else of it. */
  value?: JSONValue;
  /** Set if the tool was never started: its input was invalid, or it does not exist. */
  wasInvalid?: boolean;
  /** The input that the agent's `repairToolCall` gave the call, which `name` then names. */
  repaired?: { input: unknown };
}

/** How the result of an `atMostOnce` call ends if the call was interrupted. */
export const OUTCOME_UNKNOWN =
  'The outcome is unknown: this call was cut off while it ran, and it must not run twice. It may ' +
  'or may not have taken effect. Check before you try it again.';

/** A result that tells the model what went wrong. */
export function failure(name: string, message: string): ToolResult {
  return { name, output: { type: 'error-text', value: message } };
}

/** The result of a tool that returned. It is JSON already, so it is the same after a reload. */
export function success(name: string, returned: unknown): ToolResult {
  try {
    const value = toJson(returned);
    return {
      name,
      output: typeof value === 'string' ? { type: 'text', value } : { type: 'json', value },
    };
  } catch (error) {
    return unsendable(name, error);
  }
}

/** As `success`, with the output that the tool's `toModelOutput` makes of what it returned. */
export async function converted(
  name: string,
  tool: Tool,
  returned: { toolCallId: string; input: unknown; output: unknown },
): Promise<ToolResult> {
  if (!tool.toModelOutput) return success(name, returned.output);

  try {
    const output = await tool.toModelOutput(returned);
    // An MCP server reports a failure as a result with this flag.
    if (fieldOf(returned.output, 'isError') === true && output.type === 'content') {
      return failure(
        name,
        output.value.flatMap((part) => (part.type === 'text' ? part.text : [])).join('\n'),
      );
    }

    const isJson = output.type === 'json' || output.type === 'error-json';
    return {
      name,
      output: isJson ? { ...output, value: toJson(output.value) } : storable(output),
      value: toJsonOrNull(returned.output),
    };
  } catch (error) {
    return unsendable(name, error);
  }
}

function unsendable(name: string, error: unknown): ToolResult {
  const [reason] = describeError(error).message.split('\n');
  return failure(name, `The tool ran, but its result cannot be sent to a model: ${reason}`);
}

/** A result as events and steps report it. */
export function reportOf({ output, value }: Pick<ToolResult, 'output' | 'value'>): {
  status: 'ok' | 'error' | 'denied';
  output: unknown;
} {
  if (output.type === 'execution-denied') return { status: 'denied', output: output.reason };
  const status = output.type.startsWith('error') ? 'error' : 'ok';
  return { status, output: value === undefined ? output.value : value };
}

/** Like `JSON.stringify`, but keeps the content of maps, sets, errors, bytes and bigints. */
function toJson(value: unknown): JSONValue {
  if (typeof value === 'string') return value;

  const json = JSON.stringify(value, function (this: Record<string, unknown>, key, item) {
    if (typeof item === 'bigint') return String(item);
    if (typeof item !== 'object' || item === null) return item;

    const original = this[key];
    if (original instanceof Uint8Array) return Buffer.from(original).toString('base64');
    if (item instanceof Set) return [...item];
    if (item instanceof Error) return describeError(item);
    if (!(item instanceof Map)) return item;
    return [...item.keys()].every((it) => typeof it !== 'object')
      ? Object.fromEntries(item)
      : [...item];
  });
  return json === undefined ? null : JSON.parse(json);
}

function toJsonOrNull(value: unknown): JSONValue {
  try {
    return toJson(value);
  } catch {
    return null;
  }
}
