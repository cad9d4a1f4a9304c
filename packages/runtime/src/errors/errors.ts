import { describeError, RetinueError, recognizeCopies } from '@retinue/store/internal';

/**
 * Caps on a whole run, including all its delegates and nested calls. A cap that you leave out does
 * not apply.
 */
export interface Budget {
  /** The most US dollars to spend. Every model in the run must have a known price. */
  usd?: number;
  /** The most tokens to use, counting input and output together. */
  tokens?: number;
  /** The most requests to models, including retries. */
  calls?: number;
  /** The most milliseconds to run for. Time spent paused does not count. */
  ms?: number;
}

/** One reason why a value does not match its schema. */
export interface Issue {
  /** The keys that lead to the invalid field. It is empty if the whole value is invalid. */
  path: (string | number)[];
  /** What is wrong. */
  message: string;
}

const MAX_LISTED_ISSUES = 20;

/** Issues as one line of text. */
export function formatIssues(issues: readonly Issue[]): string {
  const listed = issues
    .slice(0, MAX_LISTED_ISSUES)
    .map(({ path, message }) => (path.length > 0 ? `${path.join('.')}: ${message}` : message));
  if (issues.length > listed.length) listed.push(`and ${issues.length - listed.length} more`);
  return listed.join('; ');
}

/** The run's `abortSignal` fired. `cause` is the signal's reason. */
export class AbortError extends RetinueError {
  override readonly name = 'AbortError';

  constructor(reason: unknown) {
    super(`The run was aborted: ${describeError(reason).message}`, { cause: reason });
  }
}

/** The run stopped because continuing could have exceeded one of the caps in its budget. */
export class BudgetExceededError extends RetinueError {
  override readonly name = 'BudgetExceededError';
  /** Which cap stopped the run. */
  readonly limit: keyof Budget;
  /** The value of that cap. */
  readonly cap: number;
  /** How much of that cap was used, including by the calls that finished as the run stopped. */
  readonly spent: number;
  /**
   * For a cap on dollars or tokens, the most that the next call could have used. A cap must have
   * this much left to give that call its full output limit.
   */
  readonly needed: number | undefined;

  constructor(fields: { limit: keyof Budget; cap: number; spent: number; needed?: number }) {
    super(budgetMessage(fields));
    this.limit = fields.limit;
    this.cap = fields.cap;
    this.spent = fields.spent;
    this.needed = fields.needed;
  }
}

/** Corrects an error's `spent`, and the same figure in its message and its stack. */
export function setSpent(error: BudgetExceededError, spent: number): void {
  const { limit, cap, needed } = error;
  const [before, after] = [budgetMessage(error), budgetMessage({ limit, cap, spent, needed })];
  const correct = (text?: string): string | undefined => text?.replace(before, () => after);
  Object.assign(error, { spent, stack: correct(error.stack), message: correct(error.message) });
}

function budgetMessage({
  limit,
  cap,
  spent,
  needed,
}: ConstructorParameters<typeof BudgetExceededError>[0]): string {
  const reservation =
    needed === undefined
      ? ''
      : ` The next call could use up to ${amount(needed, limit)}, and that is reserved before it is sent.`;
  return (
    `The run stopped at its budget of ${amount(cap, limit)}: ` +
    `${amount(spent, limit)} used, and too little left to go on. Raise ` +
    `budget.${limit}; a run with a store can be resumed with the higher one.${reservation}`
  );
}

function amount(value: number, limit: keyof Budget): string {
  return limit === 'usd' ? `$${Number(value.toPrecision(6))}` : `${value} ${limit}`;
}

/** An agent, a tool or a run was set up in a way that cannot work. The message says what to change. */
export class ConfigurationError extends RetinueError {
  override readonly name = 'ConfigurationError';
}

/** An answer given to `resume` was refused. The run is still paused. */
export class InvalidAnswerError extends RetinueError {
  override readonly name = 'InvalidAnswerError';
  /** The id of the pending item that was answered. */
  readonly id: string;
  /** What is wrong with the answer. */
  readonly issues: Issue[];

  constructor(fields: { id: string; issues: Issue[] }) {
    super(`The answer to "${fields.id}" was refused: ${formatIssues(fields.issues)}.`);
    this.id = fields.id;
    this.issues = fields.issues;
  }
}

/** An agent's input is not valid. It must be a string or a list of messages, and not be empty. */
export class InvalidInputError extends RetinueError {
  override readonly name = 'InvalidInputError';
}

/**
 * A run's journal does not match the code that is reading it. It was written by a different agent
 * or flow, or by a newer release of Retinue.
 */
export class JournalMismatchError extends RetinueError {
  override readonly name = 'JournalMismatchError';
  readonly runId: string;
  /** The place in the run's tree where the journal and the code differ. */
  readonly path: string;

  constructor(fields: { runId: string; path: string; difference: string; advice?: string }) {
    super(
      `The journal of run "${fields.runId}" does not fit at ${fields.path}: ${fields.difference}. ` +
        (fields.advice ??
          'Resume it with the code that started it, or fork it from before that step.'),
    );
    this.runId = fields.runId;
    this.path = fields.path;
  }
}

/**
 * Agents and flows called each other more than 32 levels deep, which usually means endless
 * recursion.
 */
export class MaxDepthError extends RetinueError {
  override readonly name = 'MaxDepthError';
  /** The name of the agent or flow whose call was too deep. */
  readonly agent: string;
  /** The depth limit. */
  readonly maxDepth: number;

  constructor(fields: { agent: string; maxDepth: number }) {
    super(
      `"${fields.agent}" was called more than ${fields.maxDepth} levels deep. Look for an agent ` +
        'that delegates to itself, directly or through others, and give it a way to stop.',
    );
    this.agent = fields.agent;
    this.maxDepth = fields.maxDepth;
  }
}

/** The run was cancelled, by `cancel` or by a new message in its chat. It cannot be resumed. */
export class RunCancelledError extends RetinueError {
  override readonly name = 'RunCancelledError';
  readonly runId: string;

  constructor(fields: { runId: string }) {
    super(`Run "${fields.runId}" was cancelled and cannot go on. Start a new run, or fork it.`);
    this.runId = fields.runId;
  }
}

/** A model call, a tool or a flow step exceeded its time limit. */
export class TimeoutError extends RetinueError {
  override readonly name = 'TimeoutError';
  /** The limit that was exceeded, in milliseconds. */
  readonly timeoutMs: number;

  constructor(fields: { what: string; timeoutMs: number }) {
    super(`${fields.what} timed out after ${fields.timeoutMs} ms.`);
    this.timeoutMs = fields.timeoutMs;
  }
}

/**
 * An agent, a flow or `ask` was called after its tool or step had failed or paused, or after its
 * run had ended. The call was not started.
 */
export class RunEndedError extends RetinueError {
  override readonly name = 'RunEndedError';
  readonly runId: string;
  /** The path of the tool call or the step that the call came from. */
  readonly path: string;

  constructor(fields: { runId: string; path: string; reason: string }, options?: ErrorOptions) {
    super(
      `This call comes from ${fields.path} in run "${fields.runId}", but ${fields.reason}. Await ` +
        'the call inside its tool or step. If it belongs to another run, pass the { scope } of ' +
        'that run. To start an independent run, pass { scope: null }.',
      options,
    );
    this.runId = fields.runId;
    this.path = fields.path;
  }
}

recognizeCopies({
  AbortError,
  BudgetExceededError,
  ConfigurationError,
  InvalidAnswerError,
  InvalidInputError,
  JournalMismatchError,
  MaxDepthError,
  RunCancelledError,
  RunEndedError,
  TimeoutError,
});
