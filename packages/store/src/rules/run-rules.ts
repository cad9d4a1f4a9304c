import { quote } from '../errors/quote.ts';
import { RunNotFoundError, RunTakenOverError } from '../errors/run-errors.ts';
import type { NewRun, RunLease, RunRecord, RunStatus, RunTotals } from '../run-store.ts';
import { checkText, invalidArgument } from './arguments.ts';

type RunState = Pick<RunRecord, 'status' | 'epoch'>;

/** Copies what describes a run, and nothing else that the caller's object holds. */
export function describeRun({ id, kind, name, title, chatId, userId }: NewRun): NewRun {
  return {
    id: checkText(id, 'runId'),
    kind,
    name: checkText(name, 'The name of a run'),
    title: checkText(title, 'The title of a run'),
    ...(chatId !== undefined && { chatId: checkText(chatId, 'chatId') }),
    ...(userId !== undefined && { userId: checkText(userId, 'userId') }),
  };
}

/** Copies totals, leaving out a cost that is not known. */
export function copyTotals({ tokens, costUsd }: RunTotals): RunTotals {
  return costUsd === undefined ? { tokens } : { tokens, costUsd };
}

/** Whether a lease still gives the right to write to a run. */
export function holds(lease: RunLease, run: RunState): boolean {
  return run.status === 'running' && run.epoch === lease.epoch;
}

/** Whether a run has not changed hands since a lease was given, released or not. */
export function isLatest(lease: RunLease, run: RunState): boolean {
  return run.epoch === lease.epoch;
}

/** The error for a lease that does not hold. */
export function lostLease({ runId }: RunLease, run: RunState | undefined): Error {
  return run
    ? new RunTakenOverError({ runId, status: run.status })
    : new RunNotFoundError({ runId });
}

/** Whether a run may be taken over. */
export function canClaim({ status, epoch }: RunState, ifEpoch: number | undefined): boolean {
  return status !== 'completed' && status !== 'cancelled' && (ifEpoch ?? epoch) === epoch;
}

/** Whether a run has come to an end, so that it lets its chat go and may be pruned. */
export function hasEnded(status: RunStatus): boolean {
  return status === 'completed' || status === 'failed' || status === 'cancelled';
}

/** The error for locking the chat of a run that has none. */
export function noChatToLock({ runId }: RunLease): Error {
  return invalidArgument(`Run ${quote(runId)} has no chat to lock. Create it with a chatId.`);
}
