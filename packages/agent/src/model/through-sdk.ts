import { generateText, jsonSchema, type TelemetryOptions, type ToolSet } from 'ai';
import type { Generated } from './fold-stream.ts';
import type { Prompt } from './plain-prompt.ts';
import type { Model } from './resolve-model.ts';
import type { WireRequest } from './wire-request.ts';

/**
 * Makes a call from inside one `generateText`, which downloads and converts the request's files and
 * tells the SDK's telemetry integrations. It is given no tool to run and no choice to enforce.
 */
export async function throughSdk(
  model: Model,
  wire: WireRequest,
  options: { telemetry: TelemetryOptions | undefined; abortSignal: AbortSignal },
  call: (prompt: Prompt) => Promise<Generated>,
): Promise<Generated> {
  const { specificationVersion, provider, modelId, supportedUrls, doStream } = model;
  let generated: Generated | undefined;

  const doGenerate: Model['doGenerate'] = async ({ prompt }) => {
    generated = await call(prompt);
    return { ...generated, warnings: [] };
  };

  await generateText({
    ...wire.settings,
    ...options,
    model: { specificationVersion, provider, modelId, supportedUrls, doGenerate, doStream },
    instructions: wire.system || undefined,
    messages: wire.messages,
    tools: toolSetOf(wire),
    maxRetries: 0,
    stopWhen: () => true,
  });
  // `generateText` returns only after it has called the model.
  return generated as Generated;
}

function toolSetOf({ tools }: WireRequest): ToolSet {
  const entries = tools.map(({ name, ...tool }) => {
    if (tool.type === 'function')
      return [name, { ...tool, inputSchema: jsonSchema(tool.inputSchema) }];
    return [name, { ...tool, inputSchema: jsonSchema({}), supportsDeferredResults: true }];
  });
  return Object.fromEntries(entries);
}
