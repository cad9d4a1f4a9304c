import { randomBytes } from 'node:crypto';
import { APICallError } from 'ai';
import { BudgetExceededError, type PartialRun, type RunOptions } from 'retinue/agent';
import type { ContextStore } from 'retinue/context';
import type { CommonFlags } from '../command.ts';
import { reasonOf } from '../input-error.ts';
import type { ChosenModel } from '../models/choose-model.ts';
import { offlineModelId } from '../models/offline-model.ts';
import { tell } from '../text/terminal-text.ts';
import { showProgress } from './show-progress.ts';
import { type Bill, costTable, spendingOptions } from './spending.ts';

/** Where and how a command runs its team. */
export interface Setting {
  command: string;
  flags: CommonFlags;
  model: ChosenModel;
  store: ContextStore | undefined;
}

/**
 * Runs `work` with progress, a cap and Ctrl-C, then shows the bill. If the run stops short, it says
 * why and how to go on, sets the exit code and gives `undefined`.
 */
export async function supervise<Result extends Bill>(
  setting: Setting,
  work: (options: RunOptions & { runId: string }) => Promise<Result>,
): Promise<Result | undefined> {
  const { flags, model, store } = setting;
  const runId = flags.resume ?? randomBytes(6).toString('hex');
  const spending = await spendingOptions(model, flags);

  // Only the first signal is caught, so a second Ctrl-C ends the process at once.
  const controller = new AbortController();
  const interrupt = (signal: NodeJS.Signals): void => controller.abort(signal);
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);

  tell(describeModel(setting, spending.budget?.usd));
  tell(`Run id: ${runId}`);

  try {
    const abortSignal = controller.signal;
    const result = await work({ ...spending, runId, store, abortSignal, onEvent: showProgress() });
    process.stderr.write(costTable(result));
    return result;
  } catch (error) {
    const partial: PartialRun | undefined = Object(error).partial;
    if (partial) process.stderr.write(costTable(partial));

    reportStop(error, controller.signal);
    if (store) tell(`To go on: ${resumeCommand(setting, runId, error)}`);
    return undefined;
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  }
}

/** Says why a run stopped short, and sets the exit code. `cap` is the budget that the user set. */
export function reportStop(error: unknown, { aborted, reason }: AbortSignal, cap?: number): void {
  tell(aborted ? 'Interrupted.' : `error: ${explain(error, cap)}`);
  process.exitCode = aborted ? (reason === 'SIGINT' ? 130 : 143) : 1;
}

/** A word as a shell must be given it. */
export function shellWord(word: string): string {
  return /^[\w./:@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** A line that names the model and its budget. */
export function describeModel(
  { model: { name }, flags }: Pick<Setting, 'model' | 'flags'>,
  cap: number | undefined,
): string {
  if (name === offlineModelId) {
    return 'Model: offline. No language model is used; set OPENAI_API_KEY or GROQ_API_KEY for one.';
  }

  if (cap !== undefined) return `Model: ${name}, with a budget of $${cap}.`;
  return `Model: ${name}${flags.resume ? '' : ', with no known price and so no budget'}.`;
}

function explain(error: unknown, cap: number | undefined): string {
  if (APICallError.isInstance(error)) {
    const answer = error.statusCode ? `answered ${error.statusCode}` : 'did not answer';
    return `${error.url} ${answer}: ${error.message}`;
  }

  return error instanceof BudgetExceededError
    ? `The budget of $${cap ?? error.cap} has too little left for the next call. Raise --budget.`
    : reasonOf(error);
}

function resumeCommand({ command, flags: { db } }: Setting, runId: string, error: unknown): string {
  const budget = error instanceof BudgetExceededError && Math.max(error.cap * 2, 0.1);

  return [
    command,
    '--resume',
    shellWord(runId),
    db && `--db ${shellWord(db)}`,
    budget && `--budget ${budget}`,
  ]
    .filter(Boolean)
    .join(' ');
}
