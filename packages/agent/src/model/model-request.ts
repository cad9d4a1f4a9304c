import { fitWindow, renderPrompt } from '@retinue/context/internal';
import type { ModelMessage } from 'ai';
import type { CallSettings, ToolChoice } from '../agent/agent-config.ts';
import type { Definition } from '../agent/definition.ts';
import { promptParts } from '../agent/prompt-parts.ts';
import type { Conversation, Turn } from '../loop/conversation.ts';
import { describeOutput } from '../output/output-format.ts';
import type { JsonSchema } from '../schema/check-schema.ts';
import { toSchema } from '../schema/validate.ts';
import type { ToolDefinition } from '../tools/declare-tools.ts';
import { within } from '../tree/frame.ts';

/** What an agent asks of a model, whichever model that is. */
export interface ModelRequest {
  system: string;
  messages: ModelMessage[];
  tools: readonly ToolDefinition[];
  toolChoice: ToolChoice;
  output: JsonSchema | undefined;
  /** The last answer did not fit `output`, and this request asks for it again. */
  mustAnswer: boolean;
  settings: CallSettings;
}

const staticPrompts = new WeakMap<Definition, string>();

/** What this agent's model may see: the one place where a history becomes a request. */
export async function buildRequest(conversation: Conversation, turn: Turn): Promise<ModelRequest> {
  const { agent, scope, toolChoice } = turn;
  const { prompt = '', renderer, maxContextTokens, output: schema } = agent.config;
  const { view, correction, chatPrompt } = conversation;

  const tools = await agent.toolbox.declare(scope.context);
  const output = schema && (await toSchema(schema).jsonSchema);
  const isDynamic = typeof prompt === 'function';
  const content = isDynamic ? await within(scope, () => prompt(scope.context)) : prompt;
  const parts = [...promptParts(content, agent.name), ...chatPrompt];

  let system: string;
  let messages = view;

  if (maxContextTokens !== undefined) {
    const reserved = [tools, correction.messages]
      .map((list) => (list.length > 0 ? JSON.stringify(list) : ''))
      .join('')
      .concat(output ? describeOutput(output) : '');
    const window = { prompt: parts, renderer, messages, maxTokens: maxContextTokens, reserved };
    ({ systemPrompt: system, messages } = await fitWindow(window));
  } else if (isDynamic || chatPrompt.length > 0) {
    system = renderPrompt(parts, renderer);
  } else {
    system = staticPrompts.get(agent) ?? renderPrompt(parts, renderer);
    staticPrompts.set(agent, system);
  }

  return {
    system,
    messages: [...messages, ...correction.messages],
    tools,
    toolChoice,
    output,
    mustAnswer: correction.mustAnswer,
    settings: agent.settings,
  };
}
