import type { AnyConfig } from '../agent/agent-config.ts';
import { findDefinition } from '../agent/definition.ts';
import { ConfigurationError } from '../errors/configuration-error.ts';
import { checkSchema } from '../schema/check-schema.ts';

const TOOL_NAME = /^[a-zA-Z0-9_-]{1,64}$/;

/** Refuses tools that a provider would refuse, or that the loop could not run. */
export function checkTools({ tools = {}, toolChoice = 'auto' }: AnyConfig, who: string): void {
  if (
    typeof tools !== 'object' ||
    tools === null ||
    Array.isArray(tools) ||
    tools instanceof Promise
  ) {
    throw new ConfigurationError(`${who}: tools must be an object of tools by name: { search }.`);
  }

  for (const [name, tool] of Object.entries(tools)) {
    const what = `${who}: the tool "${name}"`;

    if (!TOOL_NAME.test(name)) {
      throw new ConfigurationError(`${what} needs a name of 1 to 64 letters, digits, "_" or "-".`);
    }
    if (findDefinition(tool)) {
      throw new ConfigurationError(
        `${what} is an agent. Use its asTool(), or list it in handoffs.`,
      );
    }
    if (tool?.type === 'provider') continue;

    if (typeof tool?.execute !== 'function') {
      throw new ConfigurationError(
        `${what} has no execute function. Make it with tool({ inputSchema, execute }), spread the ` +
          'result of toTool(), and use ask() in execute for a value from a person.',
      );
    }
    if ('parameters' in tool && !tool.inputSchema) {
      throw new ConfigurationError(`${what} has "parameters". Call it inputSchema.`);
    }
    if (tool.inputSchema !== undefined) checkSchema(tool.inputSchema, `${what}: inputSchema`);
  }

  const isNamed =
    toolChoice !== null && typeof toolChoice === 'object' && toolChoice.type === 'tool';
  if (!isNamed && !['auto', 'none', 'required'].includes(String(toolChoice))) {
    throw new ConfigurationError(
      `${who}: toolChoice must be 'auto', 'none', 'required' or { type: 'tool', toolName }.`,
    );
  }
}
