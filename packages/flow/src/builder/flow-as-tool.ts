import {
  checkKeys,
  checkSchema,
  checkType,
  markDelegate,
  type RunScope,
  runProgram,
} from '@retinue/runtime';
import { jsonSchema, type Tool } from 'ai';
import type { FlowDefinition } from '../definition/definition.ts';
import type { CompletedFlow } from '../definition/flow-result.ts';
import { flowProgram } from '../run/flow-program.ts';
import { readInput } from '../run/read-input.ts';

/** The options of `flow.asTool()`. */
export type FlowToolOptions<Result = CompletedFlow, Extracted = unknown> = {
  /**
   * The description that the calling model reads. The default is the flow's `description`, or a
   * sentence with the flow's name if it has none.
   */
  toolDescription?: string;
  /** Chooses what the calling model reads from the flow's result. The default is its `value`. */
  outputExtractor?: (result: Result) => Extracted | PromiseLike<Extracted>;
};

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

  return markDelegate<Tool<unknown, unknown>>(flow, {
    description: toolDescription ?? `Runs the workflow "${flow.name}".`,
    inputSchema:
      schema ?? jsonSchema({ type: 'object', properties: {}, additionalProperties: false }),

    async execute(input, options) {
      // An agent adds the scope. A plain `generateText` gives none.
      const { context, abortSignal, scope }: { scope?: RunScope } & typeof options = options;
      // The caller has put the input through the schema, whose transforms must not run twice.
      const program = { ...flowProgram(flow), prepare: () => readInput(flow.name, input) };
      const result = await runProgram(program, input, { context, abortSignal, scope });
      // A pause and a failure go up the tree as exceptions, so what arrives here is complete.
      return outputExtractor(result as CompletedFlow);
    },
  });
}
