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

/** What a step has decided about its request. */
interface Shape extends Pick<ModelRequest, 'tools' | 'settings'> {
  content: PromptContent;
  models: readonly LanguageModel[];
}

/** The parts of a request that every window must hold. */
interface Fixed extends Pick<ModelRequest, 'tools' | 'output'> {
  prompt: ReturnType<typeof promptParts>;
  /** Whether the prompt is the same in every request of the agent. */
  isStatic: boolean;
  /** Whether a fork has replaced the prompt. */
  isEdited: boolean;
  /** Messages that follow the history, and never enter it. */
  remarks: ModelMessage[];
}

/** What a model sees of the prompt and the history. */
interface Window {
  system: string;
  messages: ModelMessage[];
  cuts: Cuts | undefined;
}

/** What this agent's model may see: the one place where a history becomes a request. */
export async function buildRequest(
  conversation: Conversation,
  turn: Turn,
  shape: Shape,
  mayCut: boolean,
): Promise<BuiltRequest> {
  const { config } = turn.agent;
  const output = config.output && (await toSchema(config.output).jsonSchema);
  const fixed = fixedParts(conversation, turn, shape, output);

  const compaction = config.compaction
    ? await compactStep(conversation, turn, {
        prompt: fixed.prompt,
        reserved: reservedText(fixed),
        models: shape.models,
      })
    : undefined;
  if (compaction) conversation.follow(turn, { compaction });

  const { renderer, maxContextTokens: maxTokens } = config;
  const { view } = conversation;
  const window: Window =
    maxTokens === undefined
      ? { system: render(turn.agent, fixed), messages: view, cuts: undefined }
      : await fitInWindow(
          {
            prompt: fixed.prompt,
            renderer,
            messages: view,
            maxTokens,
            reserved: reservedText(fixed),
          },
          mayCut,
        );
  turn.system = window.system;

  return {
    request: {
      system: window.system,
      messages: window.messages.concat(fixed.remarks),
      tools: shape.tools,
      toolChoice: turn.toolChoice,
      output,
      mustAnswer: conversation.correction.mustAnswer,
      settings: shape.settings,
    },
    fitting: fittingOf(conversation, turn, fixed, window),
    cuts: window.cuts,
    compaction,
  };
}

function fixedParts(
  { view, correction, chatFragments, systemInput, instructions }: Conversation,
  { agent, scope, mustAnswer }: Turn,
  { content, tools }: Shape,
  output: Fixed['output'],
): Fixed {
  const own = instructions?.map(contentOf) ?? promptParts(content, agent.name);
  const edited = editedPrompt(scope.journal, agent.name, scope.path);
  const isEdited = edited !== undefined;
  const isOwn = !isEdited && chatFragments.length === 0 && systemInput.length === 0;

  let prompt = own;
  if (isEdited) prompt = promptParts(edited, agent.name);
  else if (!isOwn) prompt = own.concat(chatFragments, systemInput.map(contentOf));

  const isStatic = isOwn && !instructions && typeof agent.config.prompt !== 'function';
  const isCutShort = mustAnswer && view.at(-1)?.role === 'tool';
  const remarks = isCutShort ? [...correction.messages, LAST_STEP] : correction.messages;
  return { prompt, isStatic, isEdited, remarks, tools, output };
}

function contentOf({ content }: SystemModelMessage): string {
  return content;
}

function render(agent: Definition, { prompt, isStatic }: Fixed): string {
  const known = isStatic ? staticPrompts.get(agent) : undefined;
  if (known !== undefined) return known;

  const system = renderPrompt(prompt, agent.config.renderer);
  if (isStatic) staticPrompts.set(agent, system);
  return system;
}

/** The text that takes room in a window, besides the prompt and the history. */
function reservedText({ tools, remarks, output }: Fixed): string {
  return [tools, remarks]
    .map((list) => (list.length > 0 ? JSON.stringify(list) : ''))
    .join('')
    .concat(output ? describeOutput(output) : '');
}

function fittingOf(
  conversation: Conversation,
  { agent }: Turn,
  { tools, remarks, isEdited }: Fixed,
  { system }: Window,
): BuiltRequest['fitting'] {
  const { cache = true } = agent.config;
  const systemMarks = isEdited ? undefined : systemMarksOf(conversation, system);
  const ending = endingOf(conversation);

  const fitting: BuiltRequest['fitting'] = {};
  if (cache && (tools.length > 0 || conversation.hasChat)) fitting.isReused = true;
  if (systemMarks?.length) fitting.systemMarks = systemMarks;
  if (ending) fitting.ending = ending;
  if (remarks.length > 0) fitting.corrections = remarks.length;
  return fitting;
}

/** The prompt begins with `prepareStep`'s instructions, and ends with the input's system messages. */
function systemMarksOf({ instructions, systemInput }: Conversation, system: string): SystemMark[] {
  const last = marksOf(systemInput, system.length);
  if (!instructions) return last;
  return marksOf(instructions, instructions.map(contentOf).join('\n\n').length).concat(last);
}

/** The messages that fit, whole, with the cuts that make them fit. The journal then needs no copy. */
async function fitInWindow(window: WindowRequest, mayCut: boolean): Promise<Window> {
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
