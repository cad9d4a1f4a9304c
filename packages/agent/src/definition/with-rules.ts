import {
  ConfigurationError,
  checkKeys,
  checkType,
  checkWhole,
  fieldOf,
  MAX_TIMER_MS,
  type RunScope,
} from '@retinue/runtime';
import type { InferToolInput, ModelMessage, Tool } from 'ai';

/** The rules that `withRules` applies to a tool. */
export interface ToolRules<Input = unknown, Context = unknown> {
  /**
   * If true, or if the function returns true, the run pauses until a person approves the call. By
   * default the tool's own `needsApproval` applies.
   */
  approval?: boolean | ((input: Input, context: Context) => boolean | PromiseLike<boolean>);
  /**
   * If true, a call that was interrupted is not run again on a resume. The model is told that its
   * outcome is unknown. The default is true for a tool that needs approval, and false otherwise.
   */
  atMostOnce?: boolean;
  /** The time limit for each call, in milliseconds. The default is the agent's `timeout.toolMs`. */
  timeoutMs?: number;
  /** Your own data about the tool. The run's `policy` receives it as `call.meta`. */
  meta?: Record<string, unknown>;
}

/**
 * Inside `tool()`, annotate with `ToolExecutionOptions<Context>` from `ai`, not with this type. It
 * has the same fields, some of them optional, because the SDK can call a tool without them.
 *
 * This is the second argument of `execute` as an agent passes it. If only agents call a tool, you
 * can cast the argument to this type.
 */
export interface ToolCallOptions<Context = unknown> {
  /** The id of this call in the model's reply. */
  toolCallId: string;
  /** The conversation before the reply that made this call. */
  messages: ModelMessage[];
  /** Fires when the run is stopped or the call times out. */
  abortSignal: AbortSignal;
  /** The tool's entry in `toolsContext`, or the run's context if it has none. */
  context: Context;
  /** The same as `context`, under its name in earlier versions of the SDK. */
  experimental_context: Context;
  /**
   * A key that is unique to this call, and stays the same if the call runs again. Pass it to any
   * service that must not act twice.
   */
  idempotencyKey: string;
  /**
   * The run that this call is part of. Pass it as `scope` to the agents and flows that the tool
   * calls.
   */
  scope: RunScope;
}

declare module 'ai' {
  interface ToolExecutionOptions<CONTEXT> {
    /**
     * Set by a Retinue agent. It is unique to this call, and stays the same if the call runs again.
     */
    idempotencyKey?: string;
    /** Set by a Retinue agent: the run that this call is part of. */
    scope?: RunScope;
    /** Set by a Retinue agent: the same as `context`. */
    experimental_context?: CONTEXT;
  }
}

const RULES = Symbol.for('retinue.rules');

/**
 * For type inference only: the context that an approval reads. With `object` in the union, it never
 * affects which tools can be assigned to each other.
 */
type RuleNeeds<Context> = unknown extends Context
  ? unknown
  : { readonly '~rules'?: { context: Context } | object };

/**
 * Returns a copy of a tool with rules added, such as an approval or a time limit. If `approval`
 * names a context type, a run of an agent with this tool must be given that context.
 */
export function withRules<Governed extends Tool, Context = unknown>(
  tool: Governed,
  rules: ToolRules<InferToolInput<Governed>, Context>,
): Governed & RuleNeeds<NoInfer<Context>>;
export function withRules(tool: Tool, rules: ToolRules): object {
  if (typeof tool?.execute !== 'function') {
    throw new ConfigurationError(
      'withRules() needs a tool with an execute function. Rules cannot be applied to a tool that the provider runs.',
    );
  }

  checkKeys(rules, ['approval', 'atMostOnce', 'timeoutMs', 'meta'], 'withRules()', {
    needsApproval: 'approval',
  });
  const { approval } = rules;
  if (typeof approval !== 'function') checkType(approval, 'boolean', 'withRules(): approval');
  checkType(rules.atMostOnce, 'boolean', 'withRules(): atMostOnce');
  checkWhole(rules.timeoutMs, 'withRules(): timeoutMs', 1, MAX_TIMER_MS);
  if (rules.meta !== undefined && (typeof rules.meta !== 'object' || rules.meta === null)) {
    throw new ConfigurationError("withRules(): meta must be an object, such as { risk: 'high' }.");
  }
  const given = Object.entries(rules).filter(([, rule]) => rule !== undefined);

  // Setting the SDK's own field makes the approval apply in a plain `generateText` too.
  const needsApproval: Tool['needsApproval'] =
    typeof approval === 'function' ? (input, { context }) => approval(input, context) : approval;

  return {
    ...tool,
    ...(approval !== undefined && { needsApproval }),
    [RULES]: { ...rulesOf(tool), ...Object.fromEntries(given) },
  };
}

/** The rules of a tool. */
export function rulesOf(tool: Tool): ToolRules {
  return fieldOf(tool, RULES) ?? {};
}
