import { checkKeys, checkSchema, checkType, delegating, runProgram } from '@retinue/agent/internal';
import { jsonSchema, type Tool } from 'ai';
import { flowProgram } from '../run/flow-program.ts';
import type { CompletedFlow } from '../run/flow-result.ts';
import { readInput } from '../run/read-input.ts';
import type { FlowDefinition } from './definition.ts';

/** How a flow appears as a tool. */
export interface FlowToolOptions<Result = CompletedFlow, Extracted = unknown> {
  /** The default is the flow's `description`. */
  toolDescription?: string;
  /** Picks what the calling model reads. The default is the flow's `value`. */
  outputExtractor?: (result: Result) => Extracted | PromiseLike<Extracted>;
}

/** A tool that runs a flow. It throws if the flow fails, so that the model reads why. */
export function flowAsTool(flow: FlowDefinition, options: FlowToolOptions = {}): Tool {
  checkKeys(options, ['toolDescription', 'outputExtractor'], 'asTool()', {
    description: 'toolDescription',
  });
  checkType(options.toolDescription, 'string', 'asTool(): toolDescription');
  checkType(options.outputExtractor, 'function', 'asTool(): outputExtractor');

  const { input: schema, description } = flow.config;
  const { toolDescription = description, outputExtractor = ({ value }) => value } = options;
  if (schema) checkSchema(schema, `asTool(): the input of flow "${flow.name}"`);

  return delegating<unknown, unknown>(flow, {
    description: toolDescription ?? `Runs the workflow "${flow.name}".`,
    inputSchema:
      schema ?? jsonSchema({ type: 'object', properties: {}, additionalProperties: false }),

    async execute(input, { context, abortSignal }) {
      // The caller has put the input through the schema, whose transforms must not run twice.
      const program = { ...flowProgram(flow), prepare: () => readInput(flow.name, input) };
      const result = await runProgram(program, input, { context, abortSignal });
      // A pause and a failure go up the tree as exceptions, so what arrives here is complete.
      return outputExtractor(result as CompletedFlow);
    },
  });
}
