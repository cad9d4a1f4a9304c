import { checkKeys, checkSchema, checkType, PROGRAM } from '@retinue/runtime';
import type { Tool, ToolSet } from 'ai';
import { registerChatWriter } from '../chats/chat-writer.ts';
import type {
  AgentOptions,
  AgentOrThunk,
  AnyConfig,
  Handoff,
  HandoffOptions,
  HandoffTarget,
  SomeTools,
} from '../definition/agent-config.ts';
import { DEFINITION } from '../definition/agent-config.ts';
import { checkConfig } from '../definition/check-config.ts';
import { Definition, definitionOf } from '../definition/definition.ts';
import { withExtensions } from '../definition/extensions.ts';
import { withOutputSchema } from '../definition/output-schema.ts';
import { teamGraph } from '../definition/team-graph.ts';
import { transferName } from '../definition/tool-names.ts';
import { agentProgram } from '../loop/agent-program.ts';
import {
  type AsToolOptions,
  agentAsTool,
  collectToolset,
  type ToolsetOptions,
  transferTool,
} from './as-tools.ts';
import type { ToolsOfExtensions, ToolTypes, TransferTypes, WithoutNeeds } from './tool-types.ts';

/**
 * An agent. It is immutable, so concurrent runs can share it. `Tools` only carries type
 * information, so two agents that differ only in their tools can be assigned to the same variable.
 */
export interface Agent<
  out Output = unknown,
  in Context = unknown,
  out Handoffs = Unlisted,
  Tools = unknown,
> {
  /** The `name` from the agent's configuration. */
  readonly name: string;
  /** The `handoffDescription` from the agent's configuration. */
  readonly handoffDescription: string | undefined;

  /**
   * Returns a tool that runs this agent as a delegate. The tool takes `{ input }`, unless you give
   * your own `inputSchema`. It returns the agent's output, or its text if it has no output.
   */
  asTool<Value = NonNullable<Output> | string, Input = { input: string }>(
    options?: AsToolOptions<Output | OutputOfTargets<Handoffs>, Value, Input>,
  ): Tool<Input, Value> & { readonly '~agent'?: Agent<Output, Context, Handoffs, Tools> };

  /**
   * Returns `{ transfer_to_<name>: tool }`. Spread it into another agent's `tools` to add a handoff
   * to this agent.
   */
  toTool(): Record<
    string,
    ToolSet[string] & { readonly '~agent'?: Agent<Output, Context, Handoffs, Tools> }
  >;

  /**
   * Returns the tools of this agent and of every agent that it can reach by handoffs, together with
   * the tools that transfer to those agents.
   */
  toToolset(options?: ToolsetOptions): ToolSet;

  /** Returns a copy of the agent, with some of its configuration replaced. */
  clone<
    NewOutput = Output,
    NewContext = Context,
    const NewHandoffs extends readonly HandoffTarget[] = never,
    NewTools extends SomeTools = SomeTools,
    Supplied extends string = never,
    Shared = never,
  >(
    overrides?: Partial<
      AgentOptions<NewOutput, NewContext, NewHandoffs, NewTools, Supplied, Shared>
    >,
  ): Agent<
    NewOutput,
    NewContext,
    [NewHandoffs] extends [never] ? Handoffs : NewHandoffs,
    string extends keyof NewTools ? WithoutNeeds<Tools, Supplied> : ToolTypes<NewTools, Supplied>
  >;

  /** For type inference only. It has no value at run time. */
  readonly '~types'?: { output: Output; context: (context: Context) => void; handoffs: Handoffs };
}

/** Any agent, whatever its output, context and handoffs. */
export type AnyAgent = Agent<unknown, never, unknown>;

/**
 * The handoffs of an agent that has an explicit type annotation. Its `Output` is then taken to
 * cover the handoff targets too.
 */
type Unlisted = readonly HandoffTarget[];

/**
 * The output types of all agents that a list of handoffs can reach. An agent's type stores its
 * handoffs without evaluating them, and only this type follows them. That lets agents refer to each
 * other.
 */
export type OutputOfTargets<Handoffs, Seen = never> = Unlisted extends Handoffs
  ? never
  : Handoffs extends readonly (infer Target)[]
    ? OutputOfTarget<Target, Seen>
    : never;

type OutputOfTarget<Target, Seen> = Target extends () => infer Returned
  ? OutputOfTarget<Returned, Seen>
  : Target extends Handoff<infer Inner>
    ? OutputOfTarget<Inner, Seen>
    : Target extends { '~types'?: { output: infer Output; handoffs: infer Handoffs } }
      ?
          | Output
          | (IsAmong<Target, Seen> extends true ? never : OutputOfTargets<Handoffs, Seen | Target>)
      : never;

type IsAmong<Type, Union> = true extends (Union extends unknown ? IsSame<Type, Union> : never)
  ? true
  : false;

type IsSame<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** Creates an agent. Throws `ConfigurationError` if the configuration is invalid. */
export function agent<
  Output = undefined,
  Context = unknown,
  const Handoffs extends readonly HandoffTarget[] = Unlisted,
  Tools extends SomeTools = SomeTools,
  Supplied extends string = never,
  const Extensions extends readonly unknown[] = readonly unknown[],
  Shared = never,
>(
  // Without `object`, a list that starts with a spread would not match the tuple inferred from it.
  config: AgentOptions<Output, Context, Handoffs, Tools, Supplied, Shared> & {
    use?: Extensions | object;
  },
): Agent<
  NoInfer<Output>,
  NoInfer<Context>,
  NoInfer<Handoffs>,
  | ToolTypes<NoInfer<Tools>, NoInfer<Supplied>>
  | ToolTypes<ToolsOfExtensions<NoInfer<Extensions>[number]>, NoInfer<Supplied>>
  | TransferTypes<NoInfer<Tools>>
>;
export function agent(given: object): object {
  // Tools from any copy of the SDK's utilities are the same at run time.
  const config = withOutputSchema(given as AnyConfig);
  checkConfig(config);
  registerChatWriter();
  const definition = new Definition(withExtensions(config));

  // A clone starts from the agent's own options. Otherwise the extensions would be merged in twice.
  const own = config.use && {
    prompt: config.prompt,
    tools: config.tools,
    prepareStep: config.prepareStep,
    use: [...config.use],
  };

  return Object.freeze({
    name: config.name,
    handoffDescription: config.handoffDescription,
    asTool: (options?: AsToolOptions<unknown, unknown, unknown>) =>
      agentAsTool(definition, options),
    toTool: () => ({ [transferName(definition.name)]: transferTool({ target: definition }) }),
    toToolset: (options?: ToolsetOptions) => collectToolset(definition, options),
    clone: (overrides?: Partial<AnyConfig>) =>
      agent({ ...definition.config, ...own, ...overrides }),
    [DEFINITION]: definition,
    [PROGRAM]: () => agentProgram(definition),
  });
}

// This must share a module of the built declarations with `Agent`. If it did not, the bundler would
// export `AgentOrThunk` from a private file, and users could not export an agent with `declaration`.

/**
 * Wraps a handoff target with options: a condition, a description, a typed input, a filter for the
 * history, or a callback. List the result in an agent's `handoffs`.
 */
export function handoff<Target extends AgentOrThunk, Input = unknown, Context = unknown>(
  target: Target,
  options: HandoffOptions<Input, Context> = {},
): Handoff<Target, NoInfer<Context>> {
  if (typeof target !== 'function') definitionOf(target, 'The first argument of handoff()');
  checkKeys(options, ['when', 'description', 'input', 'filter', 'onHandoff'], 'handoff()', {
    inputFilter: 'filter',
    isEnabled: 'when',
    toolDescriptionOverride: 'description',
  });
  checkType(options.when, 'function', 'handoff(): when');
  checkType(options.description, 'string', 'handoff(): description');
  checkType(options.filter, 'function', 'handoff(): filter');
  checkType(options.onHandoff, 'function', 'handoff(): onHandoff');
  if (options.input !== undefined) checkSchema(options.input, 'handoff(): input');

  return Object.freeze({ target, options: { ...options } });
}

/**
 * Returns a Mermaid flowchart of an agent's team. A solid arrow is a handoff. A dotted arrow is a
 * delegation, labelled with its tool. It shows only the links made with `handoffs`, `toTool()` and
 * `asTool()`.
 */
export function toMermaid(agent: AnyAgent): string {
  const { members, links } = teamGraph(definitionOf(agent, 'The argument of toMermaid()'));

  const nodes = members.map(({ kind, name }, index) =>
    kind === 'agent' ? `n${index}[${label(name)}]` : `n${index}[[${label(name)}]]`,
  );
  const arrows = links.map(({ from, to, kind, tool }) =>
    kind === 'handoff' ? `n${from} -->|handoff| n${to}` : `n${from} -.->|${label(tool)}| n${to}`,
  );
  return ['flowchart LR', ...nodes, ...new Set(arrows)].join('\n  ');
}

/** Escapes text so that Mermaid does not read it as syntax, HTML or Markdown. */
function label(text: string): string {
  const marks = /[^\p{L}\p{M}\p{N} _.,'-]|(?<![\p{L}\p{N}_])_+|_+(?![\p{L}\p{N}_])/gu;
  const entity = (character: string): string => `#${character.codePointAt(0)};`;
  return `"${text.replace(/\s+/g, ' ').replace(marks, (found) => [...found].map(entity).join(''))}"`;
}
