import type { FlexibleSchema, ModelMessage } from 'ai';
import { type Definition, definitionOf, findDefinition } from '../agent/definition.ts';
import { ConfigurationError } from '../errors/configuration-error.ts';
import { checkKeys, checkType } from '../schema/check-keys.ts';
import { checkSchema } from '../schema/check-schema.ts';

/** How a conversation passes to another agent. */
export interface HandoffOptions<Input = unknown, Context = unknown> {
  /** The schema of an object that the model must give with the transfer. */
  input?: FlexibleSchema<Input>;
  /** Narrows the history that the target sees. What it leaves is repaired into a valid history. */
  filter?: (
    messages: ModelMessage[],
    context: Context,
  ) => ModelMessage[] | PromiseLike<ModelMessage[]>;
  /** Runs before the target takes over. If it throws, the model is told and keeps the conversation. */
  onHandoff?: (input: Input, context: Context) => unknown;
}

/** An agent, or a thunk that gives one, together with the options of the handoff to it. */
export interface Handoff<Target = unknown> {
  readonly target: Target;
  readonly options: object;
}

/**
 * An agent, by its outline. Naming `Agent` here, or a thunk's return type below, would make
 * TypeScript evaluate agents that refer to each other while it is still inferring them.
 */
type AgentOrThunk = { readonly name: string; readonly toTool: () => void } | (() => void);

/** What `handoffs` lists: an agent, `() => agent`, or the result of `handoff()`. */
export type HandoffTarget = AgentOrThunk | Handoff;

/** A handoff whose target is known. */
export interface Transfer extends HandoffOptions {
  target: Definition;
}

/** Gives a handoff a typed payload, a filter for the history, or a callback. */
export function handoff<Target extends AgentOrThunk, Input = unknown, Context = unknown>(
  target: Target,
  options: HandoffOptions<Input, Context> = {},
): Handoff<Target> {
  if (typeof target !== 'function') definitionOf(target, 'The first argument of handoff()');
  checkKeys(options, ['input', 'filter', 'onHandoff'], 'handoff()', { inputFilter: 'filter' });
  checkType(options.filter, 'function', 'handoff(): filter');
  checkType(options.onHandoff, 'function', 'handoff(): onHandoff');
  if (options.input !== undefined) checkSchema(options.input, 'handoff(): input');

  return Object.freeze({ target, options: { ...options } });
}

/** Refuses what `handoffs` cannot list. */
export function checkHandoffTarget(target: unknown, what: string): void {
  if (typeof target === 'function' || isHandoff(target) || findDefinition(target)) return;
  throw new ConfigurationError(
    `${what} must be an agent or a handoff(agent). For an agent that is defined later, ` +
      'write () => agent.',
  );
}

/** Whether a target names its agent through a thunk. */
export function isThunk(target: unknown): boolean {
  return typeof (isHandoff(target) ? target.target : target) === 'function';
}

/** Calls the thunks of a target. */
export function resolveTransfer(target: unknown, what: string): Transfer {
  const listed = typeof target === 'function' ? target() : target;
  if (!isHandoff(listed)) return { target: definitionOf(listed, what) };
  return { ...listed.options, target: resolveTransfer(listed.target, what).target };
}

function isHandoff(value: unknown): value is Handoff {
  return typeof value === 'object' && value !== null && 'target' in value && 'options' in value;
}
