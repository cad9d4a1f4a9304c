export {
  type PartialRun,
  RetinueError,
  RunExistsError,
  RunNotFoundError,
  RunTakenOverError,
} from '@retinue/store';
export { type Agent, type AnyAgent, agent, type OutputOfTargets } from './agent/agent.ts';
export type { AgentConfig, Guardrail } from './agent/agent-config.ts';
export { instructions } from './agent/instructions.ts';
export { cancel } from './durable/cancel.ts';
export { type ForkOptions, fork } from './durable/fork.ts';
export { type ContextOption, type ResumeOptions, resume } from './durable/resume.ts';
export { AbortError } from './errors/abort-error.ts';
export { BudgetExceededError } from './errors/budget-exceeded-error.ts';
export { ConfigurationError } from './errors/configuration-error.ts';
export type { ErrorSummary } from './errors/describe-error.ts';
export { GuardrailError } from './errors/guardrail-error.ts';
export { IncompleteReplyError } from './errors/incomplete-reply-error.ts';
export { InvalidAnswerError } from './errors/invalid-answer-error.ts';
export { InvalidInputError } from './errors/invalid-input-error.ts';
export { InvalidOutputError } from './errors/invalid-output-error.ts';
export { JournalMismatchError } from './errors/journal-mismatch-error.ts';
export { MaxDepthError } from './errors/max-depth-error.ts';
export { MaxStepsError } from './errors/max-steps-error.ts';
export { RunCancelledError } from './errors/run-cancelled-error.ts';
export { TimeoutError } from './errors/timeout-error.ts';
export { ToolChoiceError } from './errors/tool-choice-error.ts';
export { UnpricedModelError } from './errors/unpriced-model-error.ts';
export type { RunEvent } from './events/run-event.ts';
export { type Handoff, handoff } from './handoffs/handoff.ts';
export type { AgentInput } from './history/read-input.ts';
export type { RunResult, RunStep } from './loop/run-result.ts';
export type { Budget } from './money/budget.ts';
export { ask } from './people/ask.ts';
export type { Pending } from './people/pending.ts';
export type { Policy, PolicyCall } from './people/policy.ts';
export { execute } from './run/execute.ts';
export { generate } from './run/generate.ts';
export type { Issue } from './schema/validate.ts';
export type { Run } from './streaming/run.ts';
export { toMermaid } from './team/to-mermaid.ts';
export { type ToolCallOptions, type ToolRules, withRules } from './tools/with-rules.ts';
export type { RunOptions } from './tree/run-options.ts';
export { type WebFetchOptions, webFetch } from './web-fetch/web-fetch.ts';
