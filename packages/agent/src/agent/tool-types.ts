import type { InferToolInput, InferToolOutput, Tool } from 'ai';

/**
 * The input, output and context types of an agent's tools. The full tool types are left out,
 * because a user who exports the agent could not always name them. Tools whose names are unknown,
 * such as MCP tools, add nothing.
 */
export type ToolTypes<Tools, Supplied> = Tools extends unknown
  ? {
      [Name in keyof Tools as string extends Name ? never : Name]-?: {
        input: InputOf<Tools[Name] & {}>;
        output: OutputOf<Tools[Name] & {}>;
        needs: Name extends Supplied ? never : NeedsOf<Tools[Name] & {}>;
      };
    }
  : never;

/**
 * The agents in a tool set from `toTool()` or `toToolset()`, whose tool names are not known at
 * compile time.
 */
export type TransferTypes<Tools> = string extends keyof Tools
  ? Tools[keyof Tools] extends infer Each
    ? Each extends unknown
      ? '~agent' extends keyof Each
        ? { '~transfer': { needs: DelegateOf<Each> } }
        : never
      : never
    : never
  : never;

/** The tools of some extensions, as a union. */
export type ToolsOfExtensions<Extension> = Extension extends { tools: infer Tools }
  ? Tools extends (context: never) => infer Returned
    ? Awaited<Returned>
    : Tools
  : never;

/** `Types` without the context needs of the tools that `toolsContext` supplies. */
export type WithoutNeeds<Types, Supplied> = [Supplied] extends [never]
  ? Types
  : {
      [Name in keyof Types]: {
        [Key in keyof Types[Name]]: [Name, Key] extends [Supplied, 'needs']
          ? never
          : Types[Name][Key];
      };
    };

type InputOf<Given> = Given extends Tool
  ? OrDefault<InferToolInput<Given>, Given, { input: string }>
  : InputOfForeign<Given>;

type OutputOf<Given> = Given extends Tool
  ? OrDefault<InferToolOutput<Given>, Given, AnswerOf<Given>>
  : OutputOfForeign<Given>;

/**
 * Restores the default types of an `asTool()` written inline in `tools`, where TypeScript infers
 * `any` for them.
 */
type OrDefault<Type, Given, Default> = 0 extends 1 & Type
  ? '~agent' extends keyof Given
    ? Default
    : Type
  : Type;

type AnswerOf<Given> = Given extends { '~agent'?: { '~types'?: { output: infer Output } } }
  ? NonNullable<Output> | string
  : never;

/**
 * The agent that a tool runs or, for any other tool, the context that it reads. The context that
 * its rules read is added to either.
 */
type NeedsOf<Given> =
  | (unknown extends DelegateOf<Given> ? Reads<OptionsOf<Given>> : DelegateOf<Given>)
  | Reads<RulesOf<Given>>;

// Wrapping the tool in an object makes TypeScript evaluate this even if the tool's input or output
// is generic. Otherwise it would be deferred, and a generic function could pass no context to the
// agent.

type DelegateOf<Given> = { tool: Given } extends {
  tool: { inputSchema: unknown; '~agent'?: infer Delegate };
}
  ? Delegate
  : unknown;

type RulesOf<Given> = { tool: Given } extends {
  tool: { inputSchema: unknown; '~rules'?: infer Rules };
}
  ? Rules
  : unknown;

/**
 * The options type of a tool. For a tool written without `tool()`, it is inferred from `execute`.
 */
type OptionsOf<Given> = { tool: Given } extends {
  tool: { inputSchema: unknown; onInputStart?: (options: infer Options) => unknown };
}
  ? unknown extends Options
    ? Given extends { execute: (input: never, options: infer Own) => unknown }
      ? Own
      : unknown
    : Options
  : unknown;

/** The context that a tool needs, or `never` if any object would do. */
type Reads<Options> = Options extends { context: infer Context }
  ? Record<never, never> extends Context
    ? never
    : { context: Context }
  : never;

// A tool from a package with its own copy of the SDK's utilities is matched only by its shape.

type InputOfForeign<Tool> = Tool extends {
  onInputAvailable?: (options: infer Options extends { input: unknown }) => unknown;
}
  ? Options['input']
  : unknown;

type OutputOfForeign<Tool> = Tool extends {
  toModelOutput?: (options: infer Options extends { output: unknown }) => unknown;
}
  ? Options['output']
  : unknown;
