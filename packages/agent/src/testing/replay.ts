import { type ModelRequest, redactOptions, redactTools } from '@retinue/models';
import {
  ATTEMPT,
  checkKeys,
  END,
  fieldOf,
  isKind,
  isObject,
  Journal,
  parentOf,
  programOf,
  type Replayer,
  type RunOptions,
  recognizeCopies,
  replayRun,
  rootOf,
} from '@retinue/runtime';
import { RetinueError } from '@retinue/store/internal';
import type { Agent, OutputOfTargets } from '../agent/agent.ts';
import type { ContextFor, NeededBy } from '../agent/team-types.ts';
import type { UnmetNeeds } from '../agent/unmet-needs.ts';
import { ROOT } from '../chats/chat-history.ts';
import { rebuildRequest } from '../history/stored-request.ts';
import { MODEL } from '../history/turns.ts';
import type { RunResult } from '../loop/agent-program.ts';
import { diffLines } from './diff-lines.ts';
import { missingContextError } from './missing-context.ts';
import { type RecordingSource, readRecording, toPlainJson } from './recording.ts';

/** A replayed run did something different from its recording. */
export class ReplayMismatchError extends RetinueError {
  override readonly name = 'ReplayMismatchError';
  /** The place in the run's tree where they differ. */
  readonly path: string;
  /** A diff, with the recorded lines marked `-` and the current lines marked `+`. */
  readonly diff: string;

  constructor(fields: { path: string; diff: string }) {
    super(
      `The run differs from its recording at ${fields.path} (- recorded, + now):\n\n` +
        `${fields.diff}\n\nIf the change is intended, record the run again.`,
    );
    this.path = fields.path;
    this.diff = fields.diff;
  }
}

recognizeCopies({ ReplayMismatchError });

/** The options of `replay`. */
export interface ReplayOptions<Context = unknown> extends Pick<RunOptions, 'onEvent'> {
  /** The context that the original run had. A recording does not include it. */
  context?: Context;
}

/**
 * Runs an agent or a flow against a recording, without calling any model or tool. At the first
 * request that differs from the recorded one, it throws `ReplayMismatchError` with a diff.
 */
export function replay<Output, Context, Handoffs, Tools = unknown, IsCall = true, Given = never>(
  agent: Agent<Output, Context, Handoffs, Tools>,
  recording: RecordingSource,
  options?: ReplayOptions<NoInfer<Context>> & {
    /** The context that the original run had. A recording does not include it. */
    context?:
      | ContextFor<NoInfer<Context>, NeededBy<Handoffs, Tools, IsCall>, Given>
      // No tool is called, so what only tools read may be left out.
      | ContextFor<
          NoInfer<Context>,
          NeededBy<Handoffs, Tools, IsCall, { context: unknown }>,
          Given
        >;
  },
): Promise<RunResult<Output | OutputOfTargets<Handoffs>>>;
export function replay<Result, Replayed = unknown, Given = unknown, IsCall = true>(
  flow: Replayed & { resume(runId: string, options: never): Promise<Result> },
  recording: RecordingSource,
  options?: ReplayOptions<Given> &
    ReplayOptions<NoInfer<UnmetNeeds<Replayed, Given, IsCall, 'some'>>>,
): Promise<Result>;
export async function replay(
  runnable: object,
  recording: RecordingSource,
  options: ReplayOptions = {},
): Promise<unknown> {
  const program = programOf(runnable, 'The first argument of replay()');
  checkKeys(options, ['context', 'onEvent'], 'replay()');
  const { runId, entries } = readRecording(recording);
  const journal = new Journal(runId, entries);
  const { path: rootPath, data: start } = rootOf(journal);
  const history = journal.find(ROOT, rootPath)?.history?.messages ?? [];
  expectSame(rootPath, [`${start.kind}: ${start.name}`], [`${program.kind}: ${program.name}`]);

  const replayer: Replayer = {
    compare({ path, agent }, given) {
      // Only a model call has a request to compare.
      const request = given as ModelRequest;
      const recorded = rebuildRequest(journal, path, history)?.request;
      const speaker = journal.find(MODEL, path)?.agent ?? agent;
      const present = {
        ...request,
        tools: redactTools(request.tools),
        settings: redactOptions(request.settings),
      };
      if (recorded) expectSame(path, linesOf(speaker, recorded), linesOf(agent, present));
      else expectSame(path, counterpart(journal, path), linesOf(agent, present));
      made.add(path);
    },

    missing({ path }) {
      const failure = journal.find(ATTEMPT, path)?.error ?? journal.find(END, rootPath)?.error;
      const recorded = failure ? `failed with ${failure.name}: ${failure.message}` : 'nothing';
      throw new ReplayMismatchError({ path, diff: `- ${recorded}\n+ a step that needs a result` });
    },
  };

  const made = new Set<string>();
  const lacksContext = options.context === undefined;
  const end = journal.find(END, rootPath);
  const result = await replayRun(program, journal, replayer, options).catch((error: unknown) => {
    throw (lacksContext && missingContextError(error, end?.error)) || error;
  });
  // A flow returns its failure.
  const refusal = lacksContext && missingContextError(fieldOf(result, 'error'), end?.error);
  if (refusal) throw refusal;

  const unmade = entries.find(
    ({ kind, path }) => kind === MODEL && parentOf(path) === rootPath && !made.has(path),
  );
  if (unmade)
    throw new ReplayMismatchError({
      path: unmade.path,
      diff: '- a model call\n+ nothing: the run had ended',
    });
  return result;
}

/** A delegate's path holds a hash of its input, so one with another input is found by its name. */
function counterpart(journal: Journal, path: string): string[] {
  const unkeyed = (it: string): string => it.replace(/@[0-9a-f]+\.\d+(?=\/\d+$)/, '');
  const found = journal.entries.find(
    (it) => it.kind === MODEL && unkeyed(it.path) === unkeyed(path),
  );
  const request = found && rebuildRequest(journal, found.path, [])?.request;
  return isKind(MODEL, found) && request ? linesOf(found.data.agent, request) : ['no model call'];
}

function expectSame(path: string, recorded: string[], present: string[]): void {
  const diff = diffLines(recorded, present);
  if (diff !== undefined) throw new ReplayMismatchError({ path, diff });
}

/** A request as lines to compare. Keys are sorted, so that a reformatted recording still matches. */
function linesOf(agent: string, { system, mustAnswer, ...rest }: ModelRequest): string[] {
  const sorted = JSON.parse(JSON.stringify(toPlainJson(rest)), (_key, value) =>
    isObject(value) && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
  const prompt = system.split('\n').map((line) => `  ${line}`);
  return [`agent: ${agent}`, 'system:', ...prompt, ...JSON.stringify(sorted, null, 2).split('\n')];
}
