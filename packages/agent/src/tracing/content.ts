import type { ModelMessage, TelemetryOptions } from 'ai';
import type { Definition } from '../agent/definition.ts';
import { reportOf } from '../tools/tool-result.ts';

type Part = Exclude<ModelMessage['content'], string>[number];

/** Whether an agent's prompts, or its replies, go into telemetry. They do only when asked for. */
export function recordsContent(
  { config }: Definition,
  which: 'recordInputs' | 'recordOutputs',
): boolean {
  return (
    config.telemetry?.[which] ??
    /^(true|span_only|span_and_event)$/i.test(
      process.env.OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT ?? '',
    )
  );
}

/** An agent's options for the SDK's own integrations, which would record content unasked. */
export function sdkTelemetry(agent: Definition): TelemetryOptions | undefined {
  const { telemetry } = agent.config;
  if (!telemetry && !globalThis.AI_SDK_TELEMETRY_INTEGRATIONS?.length) return undefined;

  return {
    functionId: agent.name,
    ...telemetry,
    recordInputs: recordsContent(agent, 'recordInputs'),
    recordOutputs: recordsContent(agent, 'recordOutputs'),
  };
}

/** A message in the form that the GenAI conventions give it. Files appear without their bytes. */
export function recordedMessage({ role, content }: ModelMessage): object {
  const parts: Part[] = typeof content === 'string' ? [{ type: 'text', text: content }] : content;
  return { role, parts: parts.map(recordedPart) };
}

function recordedPart(part: Part): object {
  switch (part.type) {
    case 'text':
    case 'reasoning':
      return { type: part.type, content: part.text };
    case 'tool-call':
      return { type: 'tool_call', id: part.toolCallId, name: part.toolName, arguments: part.input };
    case 'tool-result': {
      const response = part.output.type === 'content' ? undefined : reportOf(part).output;
      return { type: 'tool_call_response', id: part.toolCallId, response };
    }
    default:
      return { type: part.type };
  }
}
