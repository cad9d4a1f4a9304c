import type { ToolDefinition } from '@retinue/models';
import { fieldOf, type JsonSchema, toSchema } from '@retinue/runtime';
import { jsonSchema, type Tool, type ToolSet } from 'ai';
import type { HandoffOptions } from './agent-config.ts';
import { distinctName, transferName } from './tool-names.ts';

/** What a toolbox needs to know of the agent that a handoff leads to. */
interface Target {
  name: string;
  config: { handoffDescription?: string };
}

/** A handoff whose target is known. */
export interface TransferTo<To extends Target> extends HandoffOptions {
  target: To;
}

/** One tool of an agent. `transfer` is set if it is a handoff, and `isListed` if `handoffs` lists it. */
export interface Boxed<To extends Target> {
  name: string;
  tool: Tool;
  transfer: TransferTo<To> | undefined;
  isListed: boolean;
  /** Where it is among the agent's tools. */
  place: number;
}

/** An object of tools as two lists. A name whose tool is `undefined` is left out. */
export interface GivenTools {
  names: readonly string[];
  tools: readonly (Tool | undefined)[];
}

/** Marks the `execute` of a tool that only reads its own run, and that the loop itself provides. */
export const IS_BUILT_IN = Symbol.for('retinue.builtIn');

/** The key under which the `execute` of a handoff's tool holds the handoff. */
export const TRANSFER = Symbol.for('retinue.transfer');

const TOOL_SEARCH = Symbol.for('vercel.ai.toolSearch');

const NO_INPUT: JsonSchema = { type: 'object', properties: {}, additionalProperties: false };
const noInput = jsonSchema(NO_INPUT);

/** An agent's tools and handoffs, by the names that its model sees. It holds nothing of any run. */
export class Toolbox<To extends Target> {
  readonly tools = new Map<string, Boxed<To>>();
  /** The tools that are offered before any search. With no search tool, that is all of them. */
  readonly loaded: ReadonlyMap<string, Boxed<To>>;
  /** The tools that a search must find first. */
  readonly deferred: readonly Boxed<To>[];
  readonly hasSearch: boolean;
  /** Whether a handoff is offered only to some runs. */
  readonly hasConditions: boolean;

  readonly #given: GivenTools;
  readonly #declared: WeakMap<Tool, ToolDefinition>;
  readonly #lists = new Map<object, ToolDefinition[]>();

  /**
   * The toolboxes of one agent share `declared`, so that each tool's definition is built only once.
   */
  constructor(
    given: GivenTools,
    handoffs: readonly TransferTo<To>[],
    declared = new WeakMap<Tool, ToolDefinition>(),
  ) {
    const add = (
      name: string,
      tool: Tool,
      transfer: TransferTo<To> | undefined,
      isListed: boolean,
    ): void => {
      this.tools.set(name, { name, tool, transfer, isListed, place: this.tools.size });
    };

    this.#given = given;
    this.#declared = declared;
    given.names.forEach((name, index) => {
      const tool = given.tools[index];
      if (tool) add(name, tool, transferOf(tool), false);
    });
    for (const transfer of handoffs) {
      const name = distinctName(transferName(transfer.target.name), (it) => this.tools.has(it));
      add(name, describeTransfer(transfer), transfer, true);
    }

    const all = [...this.tools.values()];
    const loaded = all.filter(({ tool }) => !tool.deferLoading);
    this.hasSearch = loaded.some(({ tool }) => isToolSearch(tool));
    this.hasConditions = all.some(({ transfer }) => transfer?.when);
    this.loaded = this.hasSearch ? new Map(loaded.map((it) => [it.name, it])) : this.tools;
    this.deferred = this.hasSearch ? all.filter(({ tool }) => tool.deferLoading) : [];
  }

  /** Whether it was made from just these tools. */
  holds(tools: ToolSet): boolean {
    const given = this.#given;
    let index = 0;
    // This is asked at every step, and `for...in` reads the values ten times as fast as `Object.keys`.
    for (const name in tools) {
      if (name !== given.names[index] || tools[name] !== given.tools[index++]) return false;
    }
    return index === given.names.length;
  }

  /**
   * Returns the tool definitions for a request. Each is built once, unless its description is a
   * function.
   */
  declare(
    offered: Offered<To>,
    contextOf: (name: string) => unknown,
  ): ToolDefinition[] | Promise<ToolDefinition[]> {
    return this.#lists.get(offered) ?? this.#declareEach(offered, contextOf);
  }

  async #declareEach(
    offered: Offered<To>,
    contextOf: (name: string) => unknown,
  ): Promise<ToolDefinition[]> {
    const declared: ToolDefinition[] = [];
    let isFixed = true;

    for (const { name, tool } of offered.values()) {
      let definition = this.#declared.get(tool);
      if (!definition) {
        definition = await declare(name, tool, contextOf(name));
        if (typeof tool.description === 'function') isFixed = false;
        else this.#declared.set(tool, definition);
      }
      // One tool can have several names.
      declared.push(definition.name === name ? definition : { ...definition, name });
    }
    if (isFixed && (offered === this.loaded || offered === this.deferred))
      this.#lists.set(offered, declared);
    return declared;
  }
}

type Offered<To extends Target> = ReadonlyMap<string, Boxed<To>> | readonly Boxed<To>[];

/** Reads an object of tools. */
export function listTools(set: Partial<ToolSet>): GivenTools {
  const names = Object.keys(set);
  return { names, tools: names.map((name) => set[name]) };
}

function transferOf<To extends Target>({ execute }: Tool): TransferTo<To> | undefined {
  return fieldOf(execute, TRANSFER) as TransferTo<To> | undefined;
}

/** Whether a tool came from the SDK's `toolSearch()`. */
export function isToolSearch(tool: Tool): boolean {
  return fieldOf(tool, TOOL_SEARCH) === true;
}

/** Whether the provider runs a tool. */
export function isProviderRun(tool: Tool): boolean {
  return tool.type === 'provider' && !tool.execute && tool.isProviderExecuted !== false;
}

/** What a model is told of a handoff. The loop carries it out, so it needs no `execute`. */
export function describeTransfer({
  target,
  input = noInput,
  description,
}: TransferTo<Target>): Tool {
  const { handoffDescription = '' } = target.config;
  const usual = `Hands the conversation to "${target.name}". ${handoffDescription}`.trim();
  return { description: description ?? usual, inputSchema: input };
}

async function declare(name: string, tool: Tool, context: unknown): Promise<ToolDefinition> {
  if (tool.type === 'provider') return { type: 'provider', name, id: tool.id, args: tool.args };

  const { strict, inputExamples, providerOptions } = tool;
  const description =
    typeof tool.description === 'function' ? tool.description({ context }) : tool.description;

  return {
    type: 'function',
    name,
    ...(description && { description }),
    inputSchema: tool.inputSchema ? await toSchema(tool.inputSchema).jsonSchema : NO_INPUT,
    ...(strict !== undefined && { strict }),
    ...(inputExamples && { inputExamples }),
    ...(providerOptions && { providerOptions }),
  };
}
