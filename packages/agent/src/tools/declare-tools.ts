import { jsonSchema, type Tool, type ToolSet } from 'ai';
import type { JsonSchema } from '../schema/check-schema.ts';
import { toSchema } from '../schema/validate.ts';
import type { BoxedTool } from './toolbox.ts';

/** What a model is told of a tool, as plain data. */
export type ToolDefinition =
  | { type: 'function'; name: string; description?: string; inputSchema: JsonSchema }
  | { type: 'provider'; name: string; id: string; args: unknown; defers?: boolean };

/** A list of tools as plain data, and as `generateText` takes it. */
export interface Declared {
  definitions: readonly ToolDefinition[];
  sdkTools: ToolSet;
}

const NO_INPUT: JsonSchema = { type: 'object', properties: {}, additionalProperties: false };

/** Declares tools with nothing to run and nothing to validate: the loop does both itself. */
export async function declareTools(
  tools: ReadonlyMap<string, BoxedTool>,
  context: unknown,
): Promise<Declared> {
  const definitions: ToolDefinition[] = [];
  const sdkTools: [string, object][] = [];

  for (const [name, { tool }] of tools) {
    const { providerOptions } = tool;

    if (tool.type === 'provider') {
      const { id, args, isProviderExecuted, supportsDeferredResults, toModelOutput } = tool;
      definitions.push({
        type: 'provider',
        name,
        id,
        args,
        ...(supportsDeferredResults && { defers: true }),
      });
      const declared = { id, args, isProviderExecuted, supportsDeferredResults, toModelOutput };
      sdkTools.push([
        name,
        { type: 'provider', ...declared, providerOptions, inputSchema: jsonSchema({}) },
      ]);
      continue;
    }

    const { strict, inputExamples } = tool;
    const description = describe(tool, context);
    const inputSchema = tool.inputSchema ? await toSchema(tool.inputSchema).jsonSchema : NO_INPUT;
    definitions.push({ type: 'function', name, ...(description && { description }), inputSchema });
    const declared = { description, strict, inputExamples, providerOptions };
    sdkTools.push([name, { ...declared, inputSchema: jsonSchema(inputSchema) }]);
  }

  // The SDK's type wants an output schema on a tool with no `execute`; nothing here reads one.
  return { definitions, sdkTools: Object.fromEntries(sdkTools) as ToolSet };
}

function describe({ description }: Tool, context: unknown): string | undefined {
  return typeof description === 'function' ? description({ context }) : description;
}
