import { ConfigurationError } from '../errors/configuration-error.ts';
import { Toolbox } from '../tools/toolbox.ts';
import { type AnyConfig, CALL_SETTINGS, type CallSettings, type Timeouts } from './agent-config.ts';

/** The key under which an agent holds its definition. */
export const DEFINITION = Symbol('retinue.definition');

/** What the loop knows of an agent: a private copy of its configuration, and what follows from it. */
export class Definition {
  readonly name: string;
  readonly config: AnyConfig;
  readonly settings: CallSettings;
  readonly timeouts: Timeouts;
  #toolbox: Toolbox | undefined;

  constructor(config: AnyConfig) {
    const { name, model, prompt, tools, handoffs, guardrails, timeout } = config;
    this.name = name;
    this.config = {
      ...config,
      model: [model].flat(),
      prompt: Array.isArray(prompt) ? [...prompt] : prompt,
      tools: { ...tools },
      handoffs: [...(handoffs ?? [])],
      guardrails: { input: guardrails?.input?.slice(), output: guardrails?.output?.slice() },
    };
    this.settings = Object.fromEntries(
      CALL_SETTINGS.filter((key) => config[key] !== undefined).map((key) => [key, config[key]]),
    );
    this.timeouts = typeof timeout === 'number' ? { stepMs: timeout } : { ...timeout };

    // A thunk may name an agent that does not exist yet, so then the checks wait for the first run.
    if (!Toolbox.hasThunks(this.config)) this.#toolbox = new Toolbox(this.config);
  }

  get toolbox(): Toolbox {
    this.#toolbox ??= new Toolbox(this.config);
    return this.#toolbox;
  }

  /** This agent, then every agent that a chain of handoffs leads to. */
  get team(): Definition[] {
    const team = new Set<Definition>([this]);
    for (const member of team) {
      for (const { transfer } of member.toolbox.tools.values()) {
        if (transfer) team.add(transfer.target);
      }
    }
    return [...team];
  }
}

/** The definition of an agent, or `undefined` for anything else. */
export function findDefinition(value: unknown): Definition | undefined {
  return Object(value)[DEFINITION];
}

/** The definition of what must be an agent. */
export function definitionOf(value: unknown, what: string): Definition {
  const definition = findDefinition(value);
  if (!definition) throw new ConfigurationError(`${what} must be an agent made by agent({ … }).`);
  return definition;
}
