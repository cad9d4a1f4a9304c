import { type ErrorSummary, fieldOf, isObject } from '@retinue/store/internal';
import { Account, type Bill, type Charge } from '../budget/account.ts';
import type { Budget } from '../errors/errors.ts';
import type { Pending } from '../errors/interruptions.ts';

/** The version of the entries. Stored runs outlive releases: add to them, never change them. */
export const JOURNAL_VERSION = 1;

/** One record in a run's journal. If several have the same kind and path, the last one counts. */
export interface Entry<Data = unknown> {
  kind: string;
  path: string;
  at: number;
  data: Data;
  shared?: boolean;
}

/** The name of a kind of entry, with the type of its data. The package that writes it declares it. */
export type Kind<Data> = string & { readonly data?: Data };

/** An entry made now. */
export function entry<Data>(kind: Kind<Data>, path: string, data: NoInfer<Data>): Entry<Data> {
  const at = Date.now();
  return kind === SHARED && !isTiny(data)
    ? { kind, path, at, data, shared: true }
    : { kind, path, at, data };
}

/** A store's reference to a shared value is a hash, which it keeps twice. */
const REFERENCE_LENGTH = 86;

/** Whether a value, such as empty settings, takes less room than a reference to it would. */
function isTiny(data: unknown): boolean {
  if (typeof data === 'string') return data.length < REFERENCE_LENGTH;
  return isObject(data) && !ArrayBuffer.isView(data) && Object.keys(data).length === 0;
}

/** Whether an entry is of a kind. */
export function isKind<Data>(kind: Kind<Data>, found: Entry | undefined): found is Entry<Data> {
  return found?.kind === kind;
}

/** An agent or a flow was called. The root's is the first entry. */
export interface RunStart {
  kind: 'agent' | 'flow';
  name: string;
  input: unknown;
  /** For a nested run: a hash of its context's data. */
  contextHash?: string;
  /** For a nested run: a short hash of each field of its context that may change on a resume. */
  changingFields?: Record<string, string>;
  /**
   * For a nested run: true if an otherwise equal call had a different context with the same hash.
   */
  isAmbiguous?: boolean;
  version?: number;
  stickyHandoffs?: boolean;
  branchFrom?: string | null;
  inputMetadata?: Record<string, unknown>;
  /** For a run that a server started: the other fields of the request's body. */
  body?: Record<string, unknown>;
  /** `edit` is what the fork does differently. Only the package that wrote it reads it. */
  forkedFrom?: { runId: string; path: string; edit?: unknown };
}

/** The entry that says how an agent or a flow ended. */
export interface EndEntry {
  status: 'completed' | 'paused' | 'failed' | 'cancelled';
  error?: ErrorSummary;
  /** The last message that the run added to its chat when it ended. */
  chatHeadId?: string;
}

/** A step began. `type` is the kind of entry that will hold its result. */
export interface StepStart {
  type: 'model' | 'tool' | 'step';
  agent: string;
  name: string;
  /** What a capped call is charged if the process dies before its end is journaled. */
  ifLost?: Charge;
}

/** A process started or resumed the run. `prices` is the path of a `shared` entry. */
interface Session {
  budget?: Budget;
  concurrency?: number;
  prices?: string;
  nesting?: 'ambient' | 'explicit';
}

export const RUN: Kind<RunStart> = 'run';
export const END: Kind<EndEntry> = 'end';
export const SESSION: Kind<Session> = 'session';
export const START: Kind<StepStart> = 'start';
/** One try of a step failed. */
export const ATTEMPT: Kind<{ error: ErrorSummary }> = 'attempt';
/**
 * A step's retry continued a nested run, as the call `by`. `after` lists the names of the errors so
 * far.
 */
export const RETRIED: Kind<{ by: string; after: string[] }> = 'retried';
export const PENDING: Kind<Pending> = 'pending';
/**
 * An answer, or its withdrawal. With `isError`, the value says why a tool that the caller ran
 * failed.
 */
export const ANSWER: Kind<{ value: unknown; isError?: boolean } | { refused: true }> = 'answer';
/** A change to the list of `pending` entries that a paused step waits for, by their paths. */
export const WAITING: Kind<{ added: string[]; removed: string[] }> = 'waiting';
/** A value that many steps repeat, under its hash. */
export const SHARED: Kind<unknown> = 'shared';
/** The files that a step changed, each with the path of a `shared` entry, or `null` if it was removed. */
export const FILES: Kind<{ changed: [file: string, content: string | null][] }> = 'files';
/** The value that `scope.once` returned. */
export const ONCE: Kind<{ value: unknown }> = 'once';
/** The run's first span. A resumed run continues under it. */
export const TRACE: Kind<{ runId: string; traceId: string; spanId: string; traceFlags: number }> =
  'trace';

const OWN_KINDS = new Set<string>([
  RUN,
  END,
  SESSION,
  START,
  ATTEMPT,
  RETRIED,
  PENDING,
  ANSWER,
  WAITING,
  SHARED,
  FILES,
  TRACE,
]);

/** Whether an entry holds the result of a step. Every kind from another package does. */
export function isResult({ kind }: Entry): boolean {
  return !OWN_KINDS.has(kind);
}

/**
 * Lists every charge in a journal: that of each result and failed try, and an estimate for each
 * capped call that started but has no recorded end.
 */
export function chargesOf(entries: readonly Entry[]): { path: string; charge: Charge }[] {
  const charges: { path: string; charge: Charge }[] = [];
  const inFlight = new Map<string, Charge>();

  for (const each of entries) {
    const { path } = each;
    if (isKind(START, each)) {
      const lost = inFlight.get(path);
      if (lost) charges.push({ path, charge: lost });
      inFlight.delete(path);
      if (each.data.ifLost) inFlight.set(path, each.data.ifLost);
    } else if (hasCharge(each)) {
      inFlight.delete(path);
      if (each.data.charge.isCall !== false) charges.push({ path, charge: each.data.charge });
    }
  }

  for (const [path, charge] of inFlight) charges.push({ path, charge });
  return charges;
}

/** The bill of a run, from its journal. */
export function billOf(entries: readonly Entry[]): Bill {
  const charges = chargesOf(entries).map(({ charge }) => charge);
  return new Account({}, charges).bill;
}

function hasCharge(found: Entry): found is Entry<{ charge: Charge }> {
  return found.kind !== SHARED && fieldOf(found.data, 'charge') !== undefined;
}
