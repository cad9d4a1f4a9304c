import type { Attributes } from '@opentelemetry/api';
import type { ToolCallPart } from 'ai';
import type { Definition } from '../agent/definition.ts';
import type { ModelName } from '../history/for-provider.ts';
import type { Reply } from '../model/reply.ts';
import type { WireRequest } from '../model/wire-request.ts';
import { reportOf, type ToolResult } from '../tools/tool-result.ts';
import type { Scope } from '../tree/scope.ts';
import { recordedMessage, recordsContent } from './content.ts';
import type { SpanPlan } from './tracing.ts';

/** The providers whose name in the GenAI conventions is not the one that the SDK gives them. */
const PROVIDER_NAMES = new Map([
  ['azure', 'azure.ai.openai'],
  ['amazon-bedrock', 'aws.bedrock'],
  ['google', 'gcp.gen_ai'],
  ['mistral', 'mistral_ai'],
  ['xai', 'x_ai'],
]);

/** The span of an agent or a flow. Its totals are not under `gen_ai`, where they would count twice. */
export function runSpan(
  { account }: Scope,
  kind: 'agent' | 'flow',
  name: string,
): SpanPlan<unknown> {
  const result = (): Attributes => ({
    'retinue.total_tokens': account.total.usage.totalTokens,
    'retinue.total_cost_usd': account.total.costUsd,
  });
  if (kind === 'agent') return { ...agentSpan(name), result };

  const attributes = { 'gen_ai.operation.name': 'invoke_workflow', 'gen_ai.workflow.name': name };
  return { name: `invoke_workflow ${name}`, attributes, result };
}

/** The span of an agent while it holds a conversation. */
export function agentSpan(name: string): SpanPlan<unknown> {
  const attributes = { 'gen_ai.operation.name': 'invoke_agent', 'gen_ai.agent.name': name };
  return { name: `invoke_agent ${name}`, attributes };
}

/** The span of a handoff. */
export function handoffSpan(from: string, to: string): SpanPlan<unknown> {
  const attributes = {
    'gen_ai.operation.name': 'handoff',
    'retinue.handoff.from': from,
    'retinue.handoff.to': to,
  };
  return { name: `handoff ${to}`, attributes };
}

/** The span of a flow's step, named by its path within the flow. */
export function stepSpan({ path }: Scope): SpanPlan<unknown> {
  const [, own = path] = /^(?:.*@[0-9a-f]+\.\d+|[^/]*)\/(.*)$/.exec(path) ?? [];
  return { name: `step ${own.replace(/\/\d+$/, '')}`, attributes: {} };
}

/** The span of one request to a model. */
export function modelSpan(
  agent: Definition,
  model: ModelName,
  request: WireRequest,
): SpanPlan<Reply> {
  const [provider = ''] = model.provider.split('.');
  const { system, messages, settings } = request;

  return {
    name: `chat ${model.modelId}`,
    isClient: true,
    attributes: {
      'gen_ai.operation.name': 'chat',
      'gen_ai.provider.name': PROVIDER_NAMES.get(provider) ?? provider,
      'gen_ai.request.model': model.modelId,
      'gen_ai.request.max_tokens': settings.maxOutputTokens,
      'gen_ai.request.temperature': settings.temperature,
      'gen_ai.request.top_p': settings.topP,
      'gen_ai.output.type': agent.config.output ? 'json' : 'text',
      ...(recordsContent(agent, 'recordInputs') && {
        'gen_ai.system_instructions': JSON.stringify(
          system ? [{ type: 'text', content: system }] : [],
        ),
        'gen_ai.input.messages': JSON.stringify(messages.map(recordedMessage)),
      }),
    },
    result({ finishReason, message, charge: { usage, costUsd } }) {
      const reason = finishReason === 'tool-calls' ? 'tool_call' : finishReason;
      const outputs = message ? [{ ...recordedMessage(message), finish_reason: reason }] : [];
      return {
        'gen_ai.response.finish_reasons': [reason],
        'gen_ai.usage.input_tokens': usage.inputTokens,
        'gen_ai.usage.output_tokens': usage.outputTokens,
        'gen_ai.usage.cache_read.input_tokens': usage.inputTokenDetails.cacheReadTokens,
        'gen_ai.usage.cache_creation.input_tokens': usage.inputTokenDetails.cacheWriteTokens,
        'retinue.cost_usd': costUsd,
        ...(recordsContent(agent, 'recordOutputs') && {
          'gen_ai.output.messages': JSON.stringify(outputs),
        }),
      };
    },
  };
}

/** The span of a tool call. */
export function toolSpan(agent: Definition, call: ToolCallPart): SpanPlan<ToolResult> {
  return {
    name: `execute_tool ${call.toolName}`,
    attributes: {
      'gen_ai.operation.name': 'execute_tool',
      'gen_ai.tool.name': call.toolName,
      'gen_ai.tool.call.id': call.toolCallId,
      'gen_ai.tool.type': 'function',
      ...(recordsContent(agent, 'recordInputs') && {
        'gen_ai.tool.call.arguments': JSON.stringify(call.input),
      }),
    },
    result(result) {
      const { status, output } = reportOf(result);
      return {
        'retinue.tool.status': status,
        ...(status === 'error' && { 'error.type': 'tool_error' }),
        ...(recordsContent(agent, 'recordOutputs') && {
          'gen_ai.tool.call.result': JSON.stringify(output),
        }),
      };
    },
  };
}
