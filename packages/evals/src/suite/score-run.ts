import { randomUUID } from 'node:crypto';
import { inspect } from 'node:util';
import {
  type Agent,
  type AgentInput,
  ConfigurationError,
  generate,
  type RunResult,
  resume,
} from '@retinue/agent';
import type { NamedCase } from '../cases/check-cases.ts';
import { hashOf, isRecord } from '../cases/json.ts';
import type { EvalResult } from '../report/report.ts';
import { NO_OUTPUT } from '../scoring/produced.ts';
import { readScore, type ScorerArguments } from '../scoring/scorer.ts';
import type { EvalOptions } from './options.ts';
import { NOT_RECORDED } from './recorded-tools.ts';
import { isSetupError, type Outcome, partialOf } from './run-case.ts';
import { knownCost, type SuiteRuns } from './suite-runs.ts';

/** May add to the message of an error of a run, or of the scorer that is named. */
export type Explain = (error: unknown, message: string, scorer?: string) => string;

/** Scores a run. Gives nothing if the suite stopped before a judge had answered. */
export async function scoreRun(
  { id: caseId, input, expected, metadata = {}, recorded }: NamedCase,
  { trial, runId }: Pick<EvalResult, 'trial' | 'runId'>,
  outcome: Outcome,
  runs: SuiteRuns,
  scorers: EvalOptions['scorers'],
  explain: Explain = (_, message) => message,
): Promise<EvalResult | undefined> {
  const { status, toolCalls } = outcome;
  const describe = (error: unknown, scorer?: string): { name: string; message: string } => {
    const { name, message } = describeError(error);
    return { name, message: explain(error, message, scorer) };
  };
  let { costUsd } = outcome;
  const result: EvalResult = {
    caseId,
    trial,
    runId,
    status,
    scores: {},
    costUsd: knownCost(costUsd),
  };

  const unrecorded = toolCalls.filter(({ output }) => output === NOT_RECORDED);
  if (unrecorded.length > 0)
    result.unrecordedCalls = unrecorded.map(({ agent, toolName, input }) => ({
      agent,
      toolName,
      input,
    }));

  if (outcome.status === 'failed') {
    const scores = Object.fromEntries(Object.keys(scorers).map((name) => [name, 0]));
    return { ...result, scores, error: describe(outcome.error) };
  }

  const { output } = outcome;
  // The overloads of `evaluate` give scorers the type of a flow's result.
  const run = { ...(outcome.result as RunResult), toolCalls };
  const history = recorded?.chat?.messages ?? [];
  let isStopped = false;

  for (const [name, scorer] of Object.entries(scorers)) {
    const asked = new Map<string, Promise<RunResult>>();
    const generate: ScorerArguments['generate'] = (agent, task, { key = randomUUID() } = {}) => {
      const id = `${runId}:${name}-${hashOf([agent.name, key, task])}`;
      const count = (bill: { costUsd?: number } | undefined): void => {
        costUsd += runs.count(id, bill);
      };
      const answer = asked.get(id) ?? runJudge(agent, task, id, runs, count);
      asked.set(id, answer);
      return answer as Promise<never>;
    };

    try {
      const given = { input, output, expected, metadata, run, history, generate };
      const { score, reason } = readScore(
        await (status === 'paused' ? scorePaused(scorer, given, asked) : scorer(given)),
      );
      if (score !== null) result.scores[name] = score;
      if (reason !== undefined) result.reasons = { ...result.reasons, [name]: reason };
    } catch (error) {
      if (asked.size > 0 && isSetupError(error)) throw error;
      if (asked.size > 0 && runs.isStoppedBy(error)) isStopped = true;
      result.error ??= { ...describe(error, name), scorer: name };
    }
  }
  return isStopped ? undefined : { ...result, output, costUsd: knownCost(costUsd) };
}

/**
 * Scorers are typed for a run that has an output. One that fails for the lack of it gives 0, since
 * an error would leave the run out of the mean and so raise it.
 */
async function scorePaused(
  scorer: EvalOptions['scorers'][string],
  given: ScorerArguments,
  judged: ReadonlyMap<string, unknown>,
): Promise<unknown> {
  let wasRead = false;
  try {
    return await scorer({
      ...given,
      get output() {
        wasRead = true;
        return undefined;
      },
    });
  } catch (error) {
    if (!wasRead || judged.size > 0 || error instanceof ConfigurationError) throw error;
    const reason = `${NO_OUTPUT.reason} The scorer threw: ${describeError(error).message}`;
    return { ...NO_OUTPUT, reason };
  }
}

async function runJudge(
  agent: Agent,
  task: AgentInput,
  runId: string,
  runs: SuiteRuns,
  count: (bill: { costUsd?: number } | undefined) => void,
): Promise<RunResult> {
  const { store, options } = runs;
  try {
    const result = await (store && runs.statusOf(runId)
      ? resume(agent, runId, { ...options, store })
      : generate(agent, task, undefined, { ...options, runId }));
    count(result);
    return result;
  } catch (error) {
    count(partialOf(error));
    throw error;
  }
}

/** A flow's step can fail with any value. */
function describeError(error: unknown): { name: string; message: string } {
  const { name, message } = isRecord(error) ? error : {};
  if (typeof message === 'string')
    return { name: typeof name === 'string' ? name : 'Error', message };
  return {
    name: 'Error',
    message: typeof error === 'string' ? error : inspect(error, { breakLength: Infinity }),
  };
}
