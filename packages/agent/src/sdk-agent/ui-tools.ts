import { asSchema, jsonSchema, type Tool, type ToolSet } from 'ai';
import type { Definition } from '../definition/definition.ts';

const ANY_TOOL: Tool = { inputSchema: jsonSchema({}) };
const ANY_DYNAMIC_TOOL: Tool = { type: 'dynamic', inputSchema: jsonSchema({}) };

/**
 * What the SDK is told of a team's tools. It looks each tool part of a message up by name. For a
 * name that it does not find, it refuses an open call and hides a finished call's output from the
 * model. The names from a `tools` function are not known before a run, so every name is found.
 */
export class UITools {
  readonly #agent: Definition;
  /** The names whose latest call was to a dynamic tool, such as an MCP client's. */
  readonly #dynamic = new Set<string>();
  #set: ToolSet | undefined;

  constructor(agent: Definition) {
    this.#agent = agent;
  }

  /** Its keys are the team's listed tools. It is made late, since a handoff may be a thunk. */
  get set(): ToolSet {
    this.#set ??= this.#withEveryName(listedTools(this.#agent));
    return this.#set;
  }

  /** Takes each call before the SDK does, which asks the tool whether its part is dynamic. */
  note({ toolName, dynamic }: { toolName: string; dynamic?: boolean }): void {
    if (dynamic) this.#dynamic.add(toolName);
    else this.#dynamic.delete(toolName);
  }

  #withEveryName(listed: ToolSet): ToolSet {
    const unlisted = (name: string | symbol): Tool | undefined => {
      if (typeof name === 'symbol' || name in listed) return undefined;
      return this.#dynamic.has(name) ? ANY_DYNAMIC_TOOL : ANY_TOOL;
    };

    return new Proxy(listed, {
      get: (_, name) => unlisted(name) ?? Reflect.get(listed, name),
      getOwnPropertyDescriptor(_, name) {
        const value = unlisted(name);
        if (!value) return Reflect.getOwnPropertyDescriptor(listed, name);
        return { value, configurable: true };
      },
    });
  }
}

/** If two agents have a tool of the same name, the one nearer to the first agent is listed. */
function listedTools({ team }: Definition): ToolSet {
  const listed = new Map<string, Tool>();
  for (const { name, tool } of team.flatMap(({ toolbox }) => [...toolbox.tools.values()])) {
    if (!listed.has(name)) listed.set(name, described(tool));
  }
  return Object.fromEntries(listed);
}

/**
 * A tool that checks nothing and cannot be run. Its schemas would refuse true histories: those with
 * another agent's tool of the same name, or with the placeholder of a paused call.
 */
function described({ type, description, inputSchema, toModelOutput }: Tool): Tool {
  return {
    ...(type === 'dynamic' && { type }),
    description,
    inputSchema: jsonSchema(() => asSchema(inputSchema).jsonSchema),
    toModelOutput,
  };
}
