import type { Tool } from 'ai';
import type { Model } from '../model/resolve-model.ts';
import type { JsonSchema } from '../schema/check-schema.ts';
import { toSchema } from '../schema/validate.ts';
import type { BoxedTool } from './toolbox.ts';

/** What a model is told of a tool, as plain data. */
export type ToolDefinition = NonNullable<Parameters<Model['doGenerate']>[0]['tools']>[number];

const NO_INPUT: JsonSchema = { type: 'object', properties: {}, additionalProperties: false };

/** Declares an agent's tools. */
export function declareTools(
  tools: ReadonlyMap<string, BoxedTool>,
  context: unknown,
): Promise<ToolDefinition[]> {
  return Promise.all([...tools].map(([name, { tool }]) => declare(name, tool, context)));
}

async function declare(name: string, tool: Tool, context: unknown): Promise<ToolDefinition> {
  if (tool.type === 'provider') return { type: 'provider', name, id: tool.id, args: tool.args };

  const { strict, inputExamples, providerOptions } = tool;
  const description =
    typeof tool.description === 'function' ? tool.description({ context }) : tool.description;

  return {
    type: 'function',
    name,
    ...(description && { description }),
    inputSchema: tool.inputSchema ? await toSchema(tool.inputSchema).jsonSchema : NO_INPUT,
    ...(strict !== undefined && { strict }),
    ...(inputExamples && { inputExamples }),
    ...(providerOptions && { providerOptions }),
  };
}
