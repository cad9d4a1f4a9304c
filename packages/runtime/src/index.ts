// The durable engine, for Retinue's other packages. Users reach its public parts through those.
export {
  describeError,
  type ErrorSummary,
  encodeCompact,
  fieldOf,
  fingerprint,
  isObject,
  recognizeCopies,
  storable,
} from '@retinue/store/internal';
export { ask } from './approvals/ask.ts';
export { type Approval, authorize } from './approvals/authorize.ts';
export { type Answers, answerTo, checkAnswers, unlessWaiting } from './approvals/pending.ts';
export { Account, type Amount, type Bill, type Charge, usageOf } from './budget/account.ts';
export type { Quote, Reservation } from './budget/reservations.ts';
export * from './errors/errors.ts';
export {
  endsTheRun,
  isUnstoppable,
  type JsonSchema,
  letsOthersFinish,
  mostSevere,
  type Pending,
  RunPaused,
} from './errors/interruptions.ts';
export * from './journal/entries.ts';
export { Journal, rootOf } from './journal/journal.ts';
export * from './journal/path.ts';
export { lastChatHead } from './ownership/chat-turn.ts';
export { chatWriters, LEASE_MS } from './ownership/owned-run.ts';
export * from './ownership/stored-run.ts';
export { processWide } from './process/process-wide.ts';
export { abortable, sleep } from './process/signals.ts';
export { continueRun, hostRun } from './run/continue-run.ts';
export { cancelRun, failRun, queueAgain, queueAnswers } from './run/control-run.ts';
export { queueFork } from './run/fork-run.ts';
export type * from './run/policy-types.ts';
export * from './run/program.ts';
export * from './run/read-run.ts';
export { replayRun } from './run/replay-run.ts';
export * from './run/run-options.ts';
export { runIdFor, runProgram } from './run/run-program.ts';
export type { RunHost } from './run/run-root.ts';
export { queueRun } from './run/start-run.ts';
export { callerFrame, type Frame, outside, within } from './scope/frame.ts';
export type { RunEvent, Source } from './scope/run-event.ts';
export * from './scope/scope.ts';
export { step } from './scope/step.ts';
export { type Detail, isDetail, type StreamEvent } from './scope/stream-event.ts';
export * from './validation/check-options.ts';
export { checkSchema, toSchema, type Validation, validate } from './validation/schema.ts';
export type { Blob, FileContent, WorkspaceFiles } from './workspace/file-rules.ts';
export { allChangesOf, fileEntries, storedBlob } from './workspace/stored-files.ts';
export type { Workspace } from './workspace/workspace.ts';
