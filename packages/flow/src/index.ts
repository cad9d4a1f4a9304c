export { type FlowConfig, flow } from './builder/flow.ts';
export type { AnyFlow, Flow, StepDescription } from './builder/flow-builder.ts';
export type { RetryOptions, StepOptions, StepRun } from './builder/step-options.ts';
export { InvalidFlowInputError } from './errors/invalid-flow-input-error.ts';
export { InvalidStepOutputError } from './errors/invalid-step-output-error.ts';
export { StepDeniedError } from './errors/step-denied-error.ts';
export type { FlowMode, FlowOptions } from './run/flow-options.ts';
export type {
  CompletedFlow,
  FailedFlow,
  FlowResult,
  PausedFlow,
  StepFailure,
} from './run/flow-result.ts';
export type { FlowHooks } from './run/hooks.ts';
export { type Fail, fail, type Stop, stop } from './steps/exit.ts';
