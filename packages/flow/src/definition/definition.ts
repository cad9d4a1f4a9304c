import type { FlexibleSchema } from 'ai';
import type { State } from '../state/state.ts';
import type { FlowMode } from './flow-options.ts';
import type { FlowHooks } from './hooks.ts';
import type { StepOptions, StepRun } from './step-options.ts';

/** The key under which a flow holds the function that runs it as a step of another. */
export const AS_STEP = Symbol.for('retinue.flow.step');

/** A function that the user supplied. The builder's types have checked its arguments. */
export type Code = (...values: unknown[]) => unknown;

/** What a step does. */
export type Body =
  | { kind: 'step'; code: Code }
  | { kind: 'map'; code: Code; items: Code; concurrency: number }
  | {
      kind: 'loop';
      code: Code;
      until: (value: unknown, state: State, run: StepRun) => unknown;
      max: number;
    };

/**
 * The kinds of step that `describe` reports. Each branch of `parallel()` is one `'parallel'` step.
 */
export type StepKind = Body['kind'] | 'parallel';

/** A step, as the builder was given it. */
export interface StepDefinition {
  key: string;
  /** Its part of a path: its key, and a number if it replaces an earlier step. */
  id: string;
  kind: StepKind;
  /** The index of its stage. */
  position: number;
  body: Body;
  /** The flow that the step was given in place of a function. */
  nested?: object | undefined;
  options: StepOptions;
}

/** A flow, as the builder was given it. */
export interface FlowDefinition {
  name: string;
  config: FlowHooks & { input?: FlexibleSchema; description?: string; mode?: FlowMode };
  /** Stages run in order, and the steps of one stage at once. */
  stages: readonly (readonly StepDefinition[])[];
}
