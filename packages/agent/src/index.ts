export { type FailureKind, IncompleteReplyError } from '@retinue/models';
export {
  AbortError,
  ask,
  type Budget,
  BudgetExceededError,
  ConfigurationError,
  type ContextOption,
  type ErrorSummary,
  InvalidAnswerError,
  InvalidInputError,
  type Issue,
  JournalMismatchError,
  MaxDepthError,
  type Pending,
  type Policy,
  type PolicyCall,
  RunCancelledError,
  RunEndedError,
  type RunEvent,
  type RunOptions,
  type RunScope,
  TimeoutError,
} from '@retinue/runtime';
export type { PartialRun } from '@retinue/store';
export {
  RetinueError,
  RunExistsError,
  RunNotFoundError,
  RunTakenOverError,
} from '@retinue/store/internal';
export {
  type Agent,
  type AnyAgent,
  agent,
  handoff,
  type OutputOfTargets,
  toMermaid,
} from './agent/agent.ts';
export type {
  AgentConfig,
  AgentOptions,
  Extension,
  Guardrail,
  Handoff,
  HandoffTarget,
} from './definition/agent-config.ts';
export {
  GuardrailError,
  InvalidOutputError,
  MaxStepsError,
  ToolChoiceError,
  UnpricedModelError,
} from './definition/errors.ts';
export { instructions } from './definition/instructions.ts';
export { type ToolCallOptions, type ToolRules, withRules } from './definition/with-rules.ts';
export type { AgentInput } from './history/read-input.ts';
export type { RunResult } from './loop/agent-program.ts';
export type { RunStep } from './loop/step-results.ts';
export { execute, generate } from './run/generate.ts';
export {
  cancel,
  type ForkOptions,
  fork,
  type ResumeOptions,
  resume,
  streamResume,
} from './run/stored-runs.ts';
export { toSdkAgent } from './sdk-agent/to-sdk-agent.ts';
export type { Run } from './streaming/run.ts';
export type { UIMessageOf } from './streaming/ui-message-of.ts';
export { type WebFetchOptions, webFetch } from './web-fetch/web-fetch.ts';
