import type { Tool } from 'ai';
import type { AnyConfig } from '../agent/agent-config.ts';
import { transferOf, transferTool } from '../delegation/transfer-tool.ts';
import { ConfigurationError } from '../errors/configuration-error.ts';
import { isThunk, resolveTransfer, type Transfer } from '../handoffs/handoff.ts';
import { distinctName, transferName } from '../handoffs/transfer-name.ts';
import { declareTools, type ToolDefinition } from './declare-tools.ts';

/** One tool of an agent. `transfer` is set if it is a handoff. */
export interface BoxedTool {
  tool: Tool;
  transfer: Transfer | undefined;
}

/** An agent's tools and handoffs, by the names that its model sees. */
export class Toolbox {
  readonly tools = new Map<string, BoxedTool>();
  /** Whether the provider runs any of the tools. Some providers do not say when they have. */
  readonly hasProviderTools: boolean;
  /** The models that have refused this agent's output schema, and answered without it. */
  readonly refusesSchema = new WeakSet<object>();

  readonly #isDynamic: boolean;
  #declared: Promise<ToolDefinition[]> | undefined;

  static hasThunks({ handoffs = [] }: AnyConfig): boolean {
    return handoffs.some(isThunk);
  }

  constructor({ name: agent, tools = {}, handoffs = [], toolChoice }: AnyConfig) {
    for (const [name, tool] of Object.entries(tools)) {
      this.tools.set(name, { tool, transfer: transferOf(tool) });
    }

    for (const [index, listed] of handoffs.entries()) {
      const transfer = resolveTransfer(listed, `Agent "${agent}": what handoffs[${index}] gives`);
      const name = distinctName(transferName(transfer.target.name), (it) => this.tools.has(it));
      this.tools.set(name, { tool: transferTool(transfer), transfer });
    }

    const all = [...this.tools.values()].map(({ tool }) => tool);
    this.hasProviderTools = all.some((tool) => tool.type === 'provider' && !tool.execute);
    this.#isDynamic = all.some(({ description }) => typeof description === 'function');

    if (toolChoice === 'required' && all.length === 0) {
      throw new ConfigurationError(
        `Agent "${agent}": toolChoice is 'required', but it has no tools.`,
      );
    }
    if (typeof toolChoice === 'object' && !this.tools.has(toolChoice.toolName)) {
      throw new ConfigurationError(
        `Agent "${agent}": toolChoice names "${toolChoice.toolName}", which is not one of its ` +
          `tools (${this.names}).`,
      );
    }
  }

  /** The names of the tools, for a message. */
  get names(): string {
    return [...this.tools.keys()].join(', ') || 'none';
  }

  /** What a model is told of the tools. It is worked out once, unless a description is a function. */
  declare(context: unknown): Promise<ToolDefinition[]> {
    if (this.#isDynamic) return declareTools(this.tools, context);
    this.#declared ??= declareTools(this.tools, context);
    return this.#declared;
  }
}
