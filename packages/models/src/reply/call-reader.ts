import type { ToolCallPart } from 'ai';
import type { Generated, ToolDefinition } from '../messages/model-request.ts';
import { claimCallId } from '../messages/parts.ts';

type Call = Extract<Generated['content'][number], { type: 'tool-call' }>;

/** Reads the tool calls of one reply, and gives each an id that no other call has. */
export class CallReader {
  /** What the model wrote for each call whose input is not a JSON object, by the call's id. */
  malformed: Map<string, string> | undefined;

  readonly #tools: readonly ToolDefinition[];
  readonly #earlierIds: ReadonlySet<string>;
  #ownIds: Set<string> | undefined;

  constructor(tools: readonly ToolDefinition[], earlierIds: ReadonlySet<string>) {
    this.#tools = tools;
    this.#earlierIds = earlierIds;
  }

  /** `input` is the call's input as `parseInput` gives it. */
  read(call: Call, input: unknown): ToolCallPart {
    const { toolCallId: id, toolName: name, providerExecuted } = call;
    if (providerExecuted) {
      return {
        type: 'tool-call',
        toolCallId: id,
        toolName: name,
        input: input ?? {},
        providerExecuted,
      };
    }

    const toolCallId = claimCallId(id, this);
    const declared = this.#tools.find((tool) => tool.name === name);
    const wantsObject =
      declared?.type === 'function' ? declared.inputSchema.type === 'object' : !declared;
    const fits = wantsObject
      ? typeof input === 'object' && input && !Array.isArray(input)
      : input !== undefined;
    if (!fits) this.malformed = (this.malformed ?? new Map()).set(toolCallId, call.input);

    // Providers refuse a history that holds a name or an input that they would not have declared.
    const toolName = declared ? name : name.replace(/[^\w-]/g, '_').slice(0, 64) || '_';
    return { type: 'tool-call', toolCallId, toolName, input: fits ? input : {} };
  }

  /** How many ids the earlier replies have taken. `claimCallId` numbers a repeated id from here. */
  get size(): number {
    return this.#earlierIds.size;
  }

  has(id: string): boolean {
    return this.#earlierIds.has(id) || Boolean(this.#ownIds?.has(id));
  }

  add(id: string): void {
    this.#ownIds = (this.#ownIds ?? new Set<string>()).add(id);
  }
}
