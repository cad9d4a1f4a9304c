import type { ContextRenderer } from '@retinue/context';
import type { ProviderOptions, ToolChoice } from '@retinue/models';
import type { RunScope } from '@retinue/runtime';
import type {
  FlexibleSchema,
  LanguageModelCallOptions,
  ModelMessage,
  TelemetryOptions,
  ToolSet,
} from 'ai';
import type { LoopControl, Models, PromptContent } from './loop-control.ts';

/** The key under which an agent holds its definition. */
export const DEFINITION = Symbol.for('retinue.definition');

/** The second argument of a `prompt` function. */
export type PromptOptions = {
  /** The text of the user's latest message. */
  input: string;
  /** The conversation so far. */
  messages: ModelMessage[];
  /**
   * The run that this step is part of. Pass it as `scope` to the agents and flows that the prompt
   * calls.
   */
  scope: RunScope;
};

/** Tools by name. */
export type AnyTools = Record<string, ToolSet[string] | ForeignTool>;

/** The tools that a `tools` function returns. A name whose value is `undefined` is left out. */
export type SomeTools = Record<string, AnyTools[string] | undefined>;

export type { PromptContent };

/**
 * A check on an agent's input or output. Return nothing to allow the value, or `{ block: reason }`
 * to stop the run with a `GuardrailError`. A guardrail that throws also stops the run.
 */
export type Guardrail<Value, Context = unknown> = (
  value: Value,
  context: Context,
) => Verdict | PromiseLike<Verdict>;

/** What a guardrail returns. */
// biome-ignore lint/suspicious/noConfusingVoidType: a guardrail that passes needs no `return`
type Verdict = void | { block: string };

/** Time limits in milliseconds. A limit that you leave out does not apply. */
export type Timeouts = {
  /** The limit for each model call. */
  stepMs?: number;
  /** The longest wait for a streamed reply to begin. The provider's opening metadata does not count. */
  firstChunkMs?: number;
  /** The longest wait for each later chunk of a streamed reply. */
  chunkMs?: number;
  /** The limit for each tool call, unless `withRules` gives the tool its own `timeoutMs`. */
  toolMs?: number;
};

/**
 * A tool made by a package that has its own copy of the SDK's utilities. TypeScript treats that
 * copy's schemas as a different type, although they are the same at run time.
 */
type ForeignTool = {
  inputSchema: object;
  execute?: CallableFunction;
};

/** The options of `agent()`. It also accepts the SDK's call settings, such as `temperature`. */
export interface AgentOptions<
  Output = undefined,
  Context = unknown,
  Handoffs extends readonly HandoffTarget[] = readonly HandoffTarget[],
  Tools extends SomeTools = SomeTools,
  Supplied extends string = string,
  Shared = never,
> extends LanguageModelCallOptions,
    LoopControl<Context, NoInfer<Tools>, Supplied> {
  /** The agent's name. It appears in results, bills, events and the names of transfer tools. */
  name: string;
  /**
   * Any AI SDK model. With an array, each model is tried in turn if the one before it fails. A
   * function is called before each model call.
   */
  model: Models | ((context: Context) => Models | PromiseLike<Models>);
  /**
   * The system prompt: a string, or a list of strings and fragments. A function is called before
   * each model call. By default there is none.
   */
  prompt?:
    | PromptContent
    | ((context: Context, options: PromptOptions) => PromptContent | PromiseLike<PromptContent>);
  /** Turns the prompt's fragments into text. The default is `XmlRenderer`. */
  renderer?: ContextRenderer;
  /**
   * AI SDK tools by name, including those from providers and MCP clients. A function is called
   * before each model call. By default there are none.
   */
  tools?: Tools | ((context: Context) => Tools | PromiseLike<Tools>);
  /**
   * Whether the model may, must or must not call a tool. The default is `'auto'`. A forced choice
   * applies only until the model has made that call.
   */
  toolChoice?: ToolChoice;
  /** Extensions, such as `memory()`. Each can add to the prompt, the tools and `prepareStep`. */
  use?: readonly Extension<Context>[];
  /**
   * The schema of the agent's answer, or the SDK's `Output.object()`. By default the answer is
   * plain text.
   */
  output?: FlexibleSchema<Output> | { parseCompleteOutput(...args: never): Promise<Output> };
  /**
   * The agents that may take over the conversation. Write `() => agent` for an agent that is
   * defined later, as in a cycle.
   */
  handoffs?: Handoffs;
  /**
   * Tells other agents' models what this agent is for. It is used in the description of its handoff
   * tool and of `asTool()`.
   */
  handoffDescription?: string;
  /** Checks that can stop the run. They run in order. By default there are none. */
  guardrails?: {
    /** Each is called with the text of the input's user messages, before the model is called. */
    input?: readonly Guardrail<string, Context>[];
    /**
     * Each is called with the output, or with the text if there is no `output` schema. The answer
     * is not streamed or returned until all have passed.
     */
    output?:
      | readonly Guardrail<NoInfer<[Output] extends [undefined] ? string : Output>, Context>[]
      | NoInfer<Shared>;
    /**
     * For type inference only. It marks options that are annotated with no output type, so that
     * they can be spread into an agent that has one.
     */
    readonly '~shared'?:
      | Shared
      | ([Output] extends [undefined] ? readonly CallableFunction[] : never);
  };
  /**
   * The most model calls in one conversation, counted across handoffs. The default is 25, or 1,000
   * with `stopWhen`.
   */
  maxSteps?: number;
  /**
   * Trims each request to this many tokens. The stored history is not changed. By default there is
   * no limit.
   */
  maxContextTokens?: number;
  /**
   * Keeps the history within `maxContextTokens`, or within the model's context window if that is
   * not set, however long the agent runs. It cuts large tool results, clears old ones, and
   * summarises older messages. The agent gets a `read_result` tool to read what was removed. The
   * default is false.
   */
  compaction?:
    | boolean
    | {
        /** The model that writes the summaries. The default is the agent's own. */
        model?: Models;
        /** Replaces the built-in prompt for writing a summary. */
        instructions?: string;
        /**
         * A tool result with more tokens than this is cut. The default is a quarter of the window,
         * up to 20,000.
         */
        maxResultTokens?: number;
      };
  /** How many times a model call is retried after a transient error. The default is 2. */
  maxRetries?: number;
  /**
   * Whether Retinue marks prompts for the provider's cache. The default is true. Your own marks
   * apply either way.
   */
  cache?: boolean;
  /**
   * Time limits in milliseconds. A single number is the limit for each model call. By default there
   * are none.
   */
  timeout?: number | Timeouts;
  /** Extra HTTP headers for each model request. */
  headers?: Record<string, string | undefined>;
  /** Provider-specific options for each model request, as in the SDK. */
  providerOptions?: ProviderOptions;
  /** The SDK's telemetry options. By default, inputs and outputs are not recorded. */
  telemetry?: TelemetryOptions;
}

/**
 * The options of `agent()` in their plain forms, which your own code can read back: `model` and
 * `tools` are values, `output` is a schema, and a `prompt` function takes only the context. For the
 * other forms, use `AgentOptions`.
 */
export interface AgentConfig<
  Output = undefined,
  Context = unknown,
  Handoffs extends readonly HandoffTarget[] = readonly HandoffTarget[],
> extends AgentOptions<Output, Context, Handoffs, AnyTools> {
  /** Any AI SDK model. With an array, each model is tried in turn if the one before it fails. */
  model: Models;
  /** The system prompt: a string, a list of strings and fragments, or a function that returns one. */
  prompt?: PromptContent | ((context: Context) => PromptContent | PromiseLike<PromptContent>);
  /** AI SDK tools by name, including those from providers and MCP clients. */
  tools?: AnyTools;
  /** The schema of the agent's answer. By default the answer is plain text. */
  output?: FlexibleSchema<Output>;
}

/**
 * A reusable addition to an agent, for its `use` option. `prompt`, `tools` and `prepareStep` work
 * as they do on an agent.
 */
export interface Extension<Context = unknown>
  extends Pick<AgentOptions<unknown, Context>, 'prompt' | 'tools' | 'prepareStep'> {
  /** The extension's name, which appears in error messages. */
  name: string;
}

/** A configuration as the loop sees it, with the types of its output and context erased. */
export interface AnyConfig extends AgentOptions<unknown, unknown> {
  output?: FlexibleSchema<unknown>;
  tools?: ToolSet | ((context: unknown) => ToolSet | PromiseLike<ToolSet>);
}

/** The options of `handoff()`. */
export type HandoffOptions<Input = unknown, Context = unknown> = {
  /**
   * Called before each model call. The handoff is offered only if it returns true. By default it is
   * always offered.
   */
  when?: (context: Context) => boolean | PromiseLike<boolean>;
  /**
   * The description of the handoff that the model reads. The default is built from the target's
   * name and `handoffDescription`.
   */
  description?: string;
  /**
   * The schema of an object that the model must send with the handoff. `onHandoff` receives it. By
   * default the model sends nothing.
   */
  input?: FlexibleSchema<Input>;
  /**
   * Chooses the messages that the target sees. Its result is repaired if it is not a valid history.
   * By default the target sees them all.
   */
  filter?: (
    messages: ModelMessage[],
    context: Context,
  ) => ModelMessage[] | PromiseLike<ModelMessage[]>;
  /**
   * Called before the target takes over. If it throws, the handoff does not happen, and the model
   * reads the error.
   */
  onHandoff?: (input: Input, context: Context) => unknown;
};

/**
 * The result of `handoff()`: an agent, or a function that returns one, together with the handoff's
 * options.
 */
export interface Handoff<Target = unknown, Context = unknown> {
  readonly target: Target;
  readonly options: object;
  /** For type inference only: the context that the options read. It never affects assignability. */
  readonly '~context'?: Context | unknown;
}

/**
 * An agent or a function that returns one, matched by shape. Using `Agent` here, or the function's
 * return type, would make TypeScript evaluate agents that refer to each other while it is still
 * inferring them.
 */
export type AgentOrThunk = { readonly name: string; readonly toTool: () => void } | (() => void);

/** An item of `handoffs`: an agent, `() => agent`, or the result of `handoff()`. */
export type HandoffTarget = AgentOrThunk | Handoff;
