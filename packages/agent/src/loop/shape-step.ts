import { renderPrompt } from '@retinue/context/internal';
import { CALL_SETTINGS, type CallSettings, type ToolDefinition } from '@retinue/models';
import {
  below,
  ConfigurationError,
  checkKeys,
  type RunScope,
  SHARED,
  storable,
  within,
} from '@retinue/runtime';
import type { LanguageModel } from 'ai';
import { readerFor } from '../compaction/read-result.ts';
import { checkModels, checkSettings } from '../definition/check-config.ts';
import { checkStepNames, checkToolChoice, checkToolOptions } from '../definition/check-tools.ts';
import { type BoxedTool, type Definition, promptParts } from '../definition/definition.ts';
import type { PromptContent, StepChanges } from '../definition/loop-control.ts';
import { RENAMED_STEP_OPTIONS, STEP_OPTIONS } from '../definition/option-names.ts';
import { mergeOptions, toSystemMessages } from '../definition/step-changes.ts';
import { toHistory } from '../history/read-input.ts';
import { selectionOf } from '../history/selection.ts';
import type { Reply, StepPlan } from '../history/turns.ts';
import { type BuiltRequest, buildRequest } from './build-request.ts';
import { readsBack } from './compact-step.ts';
import type { Conversation } from './conversation.ts';
import { sdkStepsOf } from './step-results.ts';
import {
  call,
  chooseTools,
  contextOfTool,
  fixedTools,
  hasOwnTools,
  stepTools,
  toolsOfRun,
} from './step-tools.ts';
import type { StepTools, Turn } from './turn.ts';

/** What to ask of which models at one step. */
export interface ShapedStep extends Omit<BuiltRequest, 'compaction'> {
  models: readonly LanguageModel[];
  /** What was decided that later steps, or a resume, depend on. */
  plan: StepPlan | undefined;
}

const NO_CHANGES: StepChanges = {};

/**
 * Works out a step's request and tools. Everything that shapes a step comes together here: functions
 * of the context, `prepareStep`, conditions on handoffs and deferred tools. `isFirstRelease` is set
 * for a recording from before oversized messages were cut and tools were deferred.
 */
export async function shapeStep(
  conversation: Conversation,
  turn: Turn,
  isFirstRelease = false,
): Promise<ShapedStep> {
  const { agent } = turn;
  const { config } = agent;
  const { model, prompt = '' } = config;

  const own = hasOwnTools(agent) ? await toolsOfRun(conversation, turn) : fixedTools(agent);
  const { toolbox, toolsContext } = own;
  const listed = listOf(typeof model === 'function' ? await chooseModels(turn, model) : model);
  const content =
    typeof prompt === 'function' ? await writePrompt(conversation, turn, prompt) : prompt;

  const changes = config.prepareStep
    ? await prepare(conversation, turn, {
        model: listed[0] as LanguageModel,
        content,
        toolsContext,
      })
    : NO_CHANGES;
  if (changes !== NO_CHANGES) checkStepNames(config, changes, toolbox.tools);
  let plan = planOf(conversation, turn, changes);
  conversation.follow(turn, plan);
  const models = changes.model ? listOf(changes.model) : listed;

  const isFixed =
    !toolbox.hasSearch &&
    !toolbox.hasConditions &&
    changes === NO_CHANGES &&
    !config.activeTools &&
    !config.toolOrder;
  const offered = isFixed
    ? toolbox.loaded
    : await chooseTools(conversation, turn, toolbox, changes, isFirstRelease);
  checkToolChoice(agent.name, turn.toolChoice, offered);

  const declaring = toolbox.declare(offered, (name) => contextOfTool(turn, toolsContext, name));
  const declared = Array.isArray(declaring) ? declaring : await declaring;
  const hasReader = readsBack(conversation, turn, offered);
  const tools = listTools(conversation, declared, hasReader);
  const activeTools = changes.activeTools && [...changes.activeTools];
  turn.step = stepTools(conversation, turn, own, offered, activeTools);

  const settings = changes === NO_CHANGES ? agent.settings : mergeSettings(agent.settings, changes);
  const built = await buildRequest(
    conversation,
    turn,
    { content, models, tools, settings },
    !isFirstRelease,
  );
  const { request, fitting, cuts, compaction } = built;

  // The tools change together with the first summary, which empties the provider's cache anyway.
  if (compaction?.summarised) request.tools = listTools(conversation, declared, hasReader);
  if (compaction) plan = { ...plan, compaction };
  if (toolbox.hasSearch && activeTools) plan = { ...plan, activeTools };
  return { request, fitting, cuts, models, plan };
}

type FunctionOf<Option extends 'model' | 'prompt'> = Extract<
  Definition['config'][Option],
  (...args: never) => unknown
>;

async function chooseModels(
  turn: Turn,
  choose: FunctionOf<'model'>,
): Promise<LanguageModel | readonly LanguageModel[]> {
  const models = await call(turn, 'model', choose);
  checkModels(models, `Agent "${turn.agent.name}": its model function must return`);
  return models;
}

function writePrompt(
  { latestInput }: Conversation,
  { scope, messages }: Turn,
  prompt: FunctionOf<'prompt'>,
): Promise<PromptContent> {
  return within(scope, ({ runScope }) =>
    prompt(scope.context, { input: latestInput, messages, scope: runScope }),
  );
}

function listTools(
  conversation: Conversation,
  declared: ToolDefinition[],
  hasReader: boolean,
): ToolDefinition[] {
  return conversation.reuse(hasReader ? [...declared, readerFor(conversation.archive)] : declared);
}

/** Restores what a journaled reply's step had decided, without deciding it again. */
export async function recallStep(
  conversation: Conversation,
  turn: Turn,
  reply: Reply,
): Promise<void> {
  const { agent, scope } = turn;
  const { plan, request } = reply;
  conversation.follow(turn, plan);

  const own = hasOwnTools(agent) ? await toolsOfRun(conversation, turn, true) : fixedTools(agent);
  const { tools } = own.toolbox;
  // `storeRequest` put them under that path.
  const declared = request && (scope.journal.find(SHARED, request.tools) as ToolDefinition[]);
  const names =
    declared?.map(({ name }) => name) ??
    [...tools.keys()].filter((it) => !plan?.notOffered?.includes(it));

  const offered = new Map(
    names.flatMap((name) => (tools.has(name) ? [[name, tools.get(name) as BoxedTool]] : [])),
  );
  turn.step = stepTools(conversation, turn, own, offered, plan?.activeTools);
}

async function prepare(
  conversation: Conversation,
  turn: Turn,
  {
    model,
    content,
    toolsContext,
  }: { model: LanguageModel; content: PromptContent } & Pick<StepTools, 'toolsContext'>,
): Promise<StepChanges> {
  const { agent, scope } = turn;
  const { context } = scope;
  const { instructions } = conversation;
  const { turns, initialMessages, responseMessages } = conversation.sinceTakeover;
  const initialInstructions = renderPrompt(promptParts(content, agent.name), agent.config.renderer);

  const work = ({ runScope }: { runScope: RunScope }): unknown =>
    agent.config.prepareStep?.({
      steps: sdkStepsOf(turns),
      stepNumber: turns.length - 1,
      model,
      instructions: instructions?.map((it) => it.content).join('\n\n') ?? initialInstructions,
      initialInstructions,
      messages: [...turn.messages],
      initialMessages,
      responseMessages,
      context,
      runtimeContext: context,
      toolsContext,
      scope: runScope,
    });
  const changes: StepChanges = (await within(below(scope, 'prepare'), work)) ?? NO_CHANGES;
  conversation.historyChecker.forget();

  const what = `Agent "${agent.name}": the result of prepareStep`;
  checkKeys(changes, STEP_OPTIONS, what, RENAMED_STEP_OPTIONS);
  checkToolOptions(changes, what);
  checkSettings(changes, what);
  if (changes.model !== undefined) checkModels(changes.model, `${what}: model must be`);
  return changes;
}

function planOf(
  conversation: Conversation,
  turn: Turn,
  changes: StepChanges,
): StepPlan | undefined {
  const toolChoice = turn.mustAnswer ? 'none' : changes.toolChoice;
  if (changes === NO_CHANGES) return toolChoice && { toolChoice };

  const { agent, messages: view } = turn;
  const { messages } = changes;
  const what = `The prepareStep of "${agent.name}"`;
  if (Array.isArray(messages) && messages.some((message) => message?.role === 'system')) {
    throw new ConfigurationError(
      `${what} put a system message in messages. Return it as instructions.`,
    );
  }
  const isSame =
    !messages ||
    (messages.length === view.length && view.every((it, index) => it === messages[index]));

  const instructions =
    changes.instructions !== undefined && toSystemMessages(changes.instructions, agent.config);
  const isNew =
    instructions && JSON.stringify(instructions) !== JSON.stringify(conversation.instructions);
  return {
    ...(toolChoice && { toolChoice }),
    ...(isNew && { instructions }),
    ...(!isSame && { kept: storable(selectionOf(toHistory(messages, what, view), view)) }),
  };
}

function mergeSettings(settings: CallSettings, changes: StepChanges): CallSettings {
  const given = CALL_SETTINGS.filter((key) => changes[key] !== undefined);
  if (given.length === 0) return settings;
  return mergeOptions(settings, Object.fromEntries(given.map((key) => [key, changes[key]])));
}

function listOf(models: LanguageModel | readonly LanguageModel[]): readonly LanguageModel[] {
  return Array.isArray(models) ? models : [models as LanguageModel];
}
