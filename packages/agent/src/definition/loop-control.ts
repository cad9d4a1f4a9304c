import type { ContextFragment } from '@retinue/context';
import type { CallSettings, ToolChoice } from '@retinue/models';
import type { RunScope } from '@retinue/runtime';
import type {
  AssistantModelMessage,
  FlexibleSchema,
  Instructions,
  LanguageModel,
  ModelMessage,
  StepResult,
  StopCondition,
  ToolApprovalStatus,
  ToolCallRepairFunction,
  ToolModelMessage,
} from 'ai';

// biome-ignore lint/suspicious/noExplicitAny: lets a function that is typed for its own tools fit
type Untyped = any;

/** A system prompt: text, or a list of texts and fragments. */
export type PromptContent = string | readonly (string | ContextFragment)[];

/** One model, or a list of models. Each model in a list is tried if the one before it fails. */
export type Models = LanguageModel | readonly LanguageModel[];

/**
 * The argument of `prepareStep`. Steps are counted from when this agent took over the conversation.
 */
export type StepOptions<Context = unknown> = {
  /** The steps that this agent has finished. */
  steps: StepResult<Untyped, Untyped>[];
  /** The number of this step, starting at 0. */
  stepNumber: number;
  /** The first of the agent's models. */
  model: LanguageModel;
  /**
   * The current system prompt: the agent's rendered prompt, or the `instructions` that an earlier
   * step returned.
   */
  instructions: string;
  /** The agent's rendered prompt, without any change by `prepareStep`. */
  initialInstructions: string;
  /** The conversation so far. */
  messages: ModelMessage[];
  /** The conversation as it was when this agent took over. */
  initialMessages: ModelMessage[];
  /** The messages that this agent has added since it took over. */
  responseMessages: (AssistantModelMessage | ToolModelMessage)[];
  /** The run's context. */
  context: Context;
  /** The same as `context`, under the SDK's name. */
  runtimeContext: Context;
  /** The agent's `toolsContext`, by tool name. */
  toolsContext: Untyped;
  /**
   * The run that this step is part of. Pass it as `scope` to the agents and flows that the function
   * calls.
   */
  scope: RunScope;
};

/**
 * What `prepareStep` may return. `instructions` and `messages` also apply to later steps.
 * Everything else applies to this step only.
 */
export type StepChanges = CallSettings & {
  /** Replaces the agent's model. */
  model?: Models;
  /**
   * The names of the only tools to offer. Unlike the agent's `activeTools`, this also applies to
   * handoffs.
   */
  activeTools?: readonly string[];
  /** Replaces the agent's `toolOrder`. */
  toolOrder?: readonly string[];
  /** Replaces the agent's `toolChoice`. */
  toolChoice?: ToolChoice;
  /** Replaces the agent's prompt. */
  instructions?: Instructions | PromptContent;
  /** Replaces the history that the model sees. It must not contain system messages. */
  messages?: ModelMessage[];
};

type Decided = ToolApprovalStatus | PromiseLike<ToolApprovalStatus>;

/**
 * Decides whether a tool call needs a person's approval. It is one function for all tools, or an
 * object with a status or a function for each tool name.
 */
type ToolApproval<Context, Tools> =
  | ((options: {
      toolCall: {
        type: 'tool-call';
        toolCallId: string;
        toolName: Untyped;
        input: Untyped;
        dynamic?: Untyped;
      };
      tools: Untyped;
      toolsContext: Untyped;
      runtimeContext: Context;
      messages: ModelMessage[];
    }) => Decided)
  | {
      [Name in keyof Tools | (string & {})]?:
        | ToolApprovalStatus
        | Approver<Name extends keyof Tools ? InputOf<Tools[Name]> : Untyped, Context>['decide'];
    };

/**
 * `decide` is declared as a method so that it also accepts the SDK's functions, whose `toolContext`
 * can be `never`.
 */
interface Approver<Input, Context> {
  decide(
    input: Input,
    options: {
      toolCallId: string;
      messages: ModelMessage[];
      toolContext: Untyped;
      runtimeContext: Context;
    },
  ): Decided;
}

type ByTool<Name extends string> = { [Key in Name]?: unknown };

type InputOf<Tool> = [Tool] extends [{ inputSchema: FlexibleSchema<infer Input> }]
  ? Input
  : Untyped;

/**
 * A stop condition: a function of the steps so far. The SDK's own conditions are accepted, whatever
 * their tool types.
 */
type Stop = StopCondition<Untyped, Untyped>;

// biome-ignore lint/suspicious/noConfusingVoidType: a step that changes nothing needs no `return`
type Changes = StepChanges | undefined | void;

/** The options that control an agent's loop. They follow those of the SDK's own agent. */
export interface LoopControl<Context = unknown, Tools = unknown, Supplied extends string = string> {
  /**
   * Conditions that are checked after each step with tool results. If any is true, the run
   * completes. By default the loop continues until the model answers.
   */
  stopWhen?: Stop | readonly Stop[];
  /**
   * Called before each model call. It can change the model, tools, prompt, messages and settings of
   * that call.
   */
  prepareStep?: (options: StepOptions<Context>) => Changes | PromiseLike<Changes>;
  /**
   * What happens when `maxSteps` is reached. `'throw'`, the default, throws `MaxStepsError`. With
   * `'answer'`, the model may not call tools in the last step, and is asked for its answer.
   */
  onMaxSteps?: 'throw' | 'answer';
  /**
   * The names of the only tools that the model is offered. It does not affect `handoffs`. By
   * default all tools are offered.
   */
  activeTools?: readonly string[];
  /**
   * The names of the tools to list first. The others follow in alphabetical order. By default tools
   * are listed in the order in which you gave them.
   */
  toolOrder?: readonly string[];
  /** The most tool calls from one reply that run at once. By default there is no limit. */
  toolCallConcurrency?: number;
  /**
   * Decides which tool calls need a person's approval. It overrides a tool's own `needsApproval`,
   * but never the run's `policy`.
   */
  toolApproval?: ToolApproval<Context, Tools>;
  /** A separate `context` for some tools, by tool name. The other tools get the run's context. */
  toolsContext?:
    | ByTool<Supplied>
    | ((context: Context) => ByTool<Supplied> | PromiseLike<ByTool<Supplied>>);
  /**
   * Repairs a call that names an unknown tool or has invalid input. If it returns `null`, or is not
   * set, the model is told what was wrong.
   */
  repairToolCall?: ToolCallRepairFunction<Untyped>;
}
