import type { Agent, OutputOfTargets } from '../agent/agent.ts';
import { rootOf } from '../durable/load-run.ts';
import { ReplayMismatchError } from '../errors/replay-mismatch-error.ts';
import { Journal, type Replayer } from '../journal/journal.ts';
import { redactOptions } from '../journal/redact.ts';
import { rebuildRequest, redactTools } from '../journal/stored-request.ts';
import type { RunResult } from '../loop/run-result.ts';
import type { ModelRequest } from '../model/model-request.ts';
import { openPending } from '../people/pending.ts';
import { RunPaused } from '../people/run-paused.ts';
import { checkKeys } from '../schema/check-keys.ts';
import { isWithin } from '../tree/path.ts';
import { programOf } from '../tree/program.ts';
import type { RunOptions } from '../tree/run-options.ts';
import { runRoot } from '../tree/run-root.ts';
import { diffLines } from './diff-lines.ts';
import { type RecordingSource, readRecording } from './read-recording.ts';
import { toPlainJson } from './recording.ts';

/** The options of `replay`. A recording holds no context, so give the one that the run had. */
export interface ReplayOptions<Context = unknown> extends Pick<RunOptions, 'onEvent'> {
  context?: Context;
}

/**
 * Runs an agent or a flow over a recording, with no model and no tool called. It throws
 * `ReplayMismatchError`, with a diff, at the first request that differs from the recorded one.
 */
export function replay<Output, Context, Handoffs>(
  agent: Agent<Output, Context, Handoffs>,
  recording: RecordingSource,
  options?: ReplayOptions<NoInfer<Context>>,
): Promise<RunResult<Output | OutputOfTargets<Handoffs>>>;
export function replay<Result>(
  flow: { resume(runId: string, options: never): Promise<Result> },
  recording: RecordingSource,
  options?: ReplayOptions,
): Promise<Result>;
export async function replay(
  runnable: object,
  recording: RecordingSource,
  options: ReplayOptions = {},
): Promise<unknown> {
  const program = programOf(runnable, 'The first argument of replay()');
  checkKeys(options, ['context', 'onEvent'], 'replay()');
  const { runId, entries } = readRecording(recording);
  const { path: rootPath, data: start } = rootOf(runId, entries);
  expectSame(rootPath, [`${start.kind}: ${start.name}`], [`${program.kind}: ${program.name}`]);

  const replayer: Replayer = {
    checkRequest(path, agent, request) {
      const recorded = rebuildRequest(journal, path, start.history?.messages ?? [])?.request;
      const speaker = journal.find('model', path)?.agent ?? agent;
      const present = {
        ...request,
        tools: redactTools(request.tools),
        settings: redactOptions(request.settings),
      };
      if (recorded) expectSame(path, linesOf(speaker, recorded), linesOf(agent, present));
      else expectSame(path, counterpart(journal, path), linesOf(agent, present));
      made.add(path);
    },

    missing({ tree, path }) {
      const waiting = [...openPending(entries).values()].filter((item) =>
        isWithin(item.path, path),
      );
      for (const item of waiting) tree.pending.set(item.id, item);
      if (waiting.length > 0) throw new RunPaused();

      const failure = journal.find('attempt', path)?.error ?? journal.find('end', rootPath)?.error;
      const recorded = failure ? `failed with ${failure.name}: ${failure.message}` : 'nothing';
      throw new ReplayMismatchError({ path, diff: `- ${recorded}\n+ a step that needs a result` });
    },
  };

  const made = new Set<string>();
  const journal = new Journal(runId, entries, { type: 'replaying', replayer });
  const result = await runRoot(program, start.input, { journal }, options);

  const unmade = entries.find(
    ({ kind, path }) => kind === 'model' && parentOf(path) === rootPath && !made.has(path),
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
    (it) => it.kind === 'model' && unkeyed(it.path) === unkeyed(path),
  );
  const request = found && rebuildRequest(journal, found.path, [])?.request;
  return found?.kind === 'model' && request
    ? linesOf(found.data.agent, request)
    : ['no model call'];
}

function parentOf(path: string): string {
  return path.slice(0, path.lastIndexOf('/'));
}

function expectSame(path: string, recorded: string[], present: string[]): void {
  const diff = diffLines(recorded, present);
  if (diff !== undefined) throw new ReplayMismatchError({ path, diff });
}

/** A request as lines to compare. Keys are sorted, so that a reformatted recording still matches. */
function linesOf(agent: string, { system, mustAnswer, ...rest }: ModelRequest): string[] {
  const sorted = JSON.parse(JSON.stringify(toPlainJson(rest)), (_key, value) =>
    typeof value === 'object' && value !== null && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
  const prompt = system.split('\n').map((line) => `  ${line}`);
  return [`agent: ${agent}`, 'system:', ...prompt, ...JSON.stringify(sorted, null, 2).split('\n')];
}
