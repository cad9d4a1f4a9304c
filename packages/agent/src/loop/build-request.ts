import { fitWindow, renderPrompt, type WindowRequest } from '@retinue/context/internal';
import {
  type Cuts,
  cutMessage,
  describeOutput,
  type Fitting,
  type ModelRequest,
  type SystemMark,
} from '@retinue/models';
import { toSchema } from '@retinue/runtime';
import type { LanguageModel, ModelMessage, SystemModelMessage } from 'ai';
import { type Definition, promptParts } from '../definition/definition.ts';
import type { PromptContent } from '../definition/loop-control.ts';
import type { Compaction } from '../history/compaction.ts';
import { editedPrompt } from '../history/prompt-edit.ts';
import { compactStep } from './compact-step.ts';
import type { Conversation } from './conversation.ts';
import type { Turn } from './turn.ts';

/** A request, with what every model needs to know to send it. `cuts` are those of the token window. */
export interface BuiltRequest {
  request: ModelRequest;
  fitting: Omit<Fitting, 'mode'>;
  cuts: Cuts | undefined;
  compaction: Compaction | undefined;
}

const staticPrompts = new WeakMap<Definition, string>();

const LAST_STEP: ModelMessage = {
  role: 'user',
  content: 'You cannot call any more tools. Give your final answer now, from what you have found.',
};

/** What this agent's model may see: the one place where a history becomes a request. */
export async function buildRequest(
  conversation: Conversation,
  turn: Turn,
  {
    content,
    models,
    tools,
    settings,
  }: { content: PromptContent; models: readonly LanguageModel[] } & Pick<
    ModelRequest,
    'tools' | 'settings'
  >,
  mayCut: boolean,
): Promise<BuiltRequest> {
  const { agent, scope, toolChoice } = turn;
  const { prompt, renderer, maxContextTokens, output: schema, cache = true } = agent.config;
  const { view, correction, chatFragments, systemInput, instructions } = conversation;

  const output = schema && (await toSchema(schema).jsonSchema);
  const own = instructions?.map((it) => it.content) ?? promptParts(content, agent.name);
  const edited = editedPrompt(scope.journal, agent.name, scope.path);
  const isEdited = edited !== undefined;
  const parts = isEdited
    ? promptParts(edited, agent.name)
    : own.concat(
        chatFragments,
        systemInput.map((it) => it.content),
      );
  const isStatic =
    typeof prompt !== 'function' && !instructions && !isEdited && parts.length === own.length;
  const isCutShort = turn.mustAnswer && view.at(-1)?.role === 'tool';
  const remarks = isCutShort ? [...correction.messages, LAST_STEP] : correction.messages;

  const reservedText = (): string =>
    [tools, remarks]
      .map((list) => (list.length > 0 ? JSON.stringify(list) : ''))
      .join('')
      .concat(output ? describeOutput(output) : '');

  const compaction = agent.config.compaction
    ? await compactStep(conversation, turn, { prompt: parts, reserved: reservedText(), models })
    : undefined;
  if (compaction) conversation.follow(turn, { compaction });

  let system: string;
  let messages = conversation.view;
  let cuts: Cuts | undefined;

  if (maxContextTokens !== undefined) {
    const reserved = reservedText();
    const window = { prompt: parts, renderer, messages, maxTokens: maxContextTokens, reserved };
    ({ system, messages, cuts } = await fitInWindow(window, mayCut));
  } else if (!isStatic) {
    system = renderPrompt(parts, renderer);
  } else {
    system = staticPrompts.get(agent) ?? renderPrompt(parts, renderer);
    staticPrompts.set(agent, system);
  }

  const hasChat = scope.depth === 0 && scope.tree.identity.chatId !== undefined;
  const ownLength = instructions?.map((it) => it.content).join('\n\n').length ?? 0;
  const systemMarks = marksOf(instructions ?? [], ownLength).concat(
    marksOf(systemInput, system.length),
  );
  const ending = endingOf(conversation);

  const fitting: BuiltRequest['fitting'] = {};
  if (cache && (tools.length > 0 || hasChat)) fitting.isReused = true;
  if (systemMarks.length > 0 && !isEdited) fitting.systemMarks = systemMarks;
  if (ending) fitting.ending = ending;
  if (remarks.length > 0) fitting.corrections = remarks.length;
  turn.system = system;

  return {
    request: {
      system,
      messages: messages.concat(remarks),
      tools,
      toolChoice,
      output,
      mustAnswer: correction.mustAnswer,
      settings,
    },
    fitting,
    cuts,
    compaction,
  };
}

/** The messages that fit, whole, with the cuts that make them fit. The journal then needs no copy. */
async function fitInWindow(
  window: WindowRequest,
  mayCut: boolean,
): Promise<{ system: string; messages: ModelMessage[]; cuts: Cuts | undefined }> {
  const made = new Map<ModelMessage, { whole: ModelMessage; cuts: Cuts }>();
  const cut = (whole: ModelMessage, bytes: number): ModelMessage => {
    const { message, cuts } = cutMessage(whole, bytes);
    if (message !== whole) made.set(message, { whole, cuts });
    return message;
  };

  const { systemPrompt: system, messages } = await fitWindow({ ...window, ...(mayCut && { cut }) });
  if (made.size === 0) return { system, messages, cuts: undefined };

  const cuts = messages.map((message) => made.get(message)?.cuts).filter(Boolean);
  return {
    system,
    messages: messages.map((message) => made.get(message)?.whole ?? message),
    cuts: cuts.length > 0 ? Object.assign({}, ...cuts) : undefined,
  };
}

/**
 * The provider options of some system messages, with the offset at which each message ends. The
 * messages are joined by blank lines, and the last ends at `length`.
 */
function marksOf(messages: readonly SystemModelMessage[], length: number): SystemMark[] {
  const marks: SystemMark[] = [];
  if (messages.length === 0) return marks;
  let end = length;

  for (const { content, providerOptions } of messages.toReversed()) {
    if (providerOptions) marks.unshift({ end, providerOptions });
    end -= content.length + '\n\n'.length;
  }
  return marks;
}

function endingOf({ view, turns }: Conversation): Fitting['ending'] {
  const last = view.at(-1);
  if (last?.role !== 'assistant') return undefined;
  if (turns.length === 1) return 'prefill';
  return turns.at(-2)?.reply?.message === last ? 'unfinished' : undefined;
}
