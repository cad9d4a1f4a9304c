import { randomUUID } from 'node:crypto';
import {
  type Agent,
  type AgentInput,
  ConfigurationError,
  type OutputOfTargets,
  type Policy,
  type RunResult,
} from '@retinue/agent';
import type { AnyFlow } from '@retinue/flow';
import { checkCases, type NamedCase } from '../cases/check-cases.ts';
import type { EvalCase } from '../cases/eval-case.ts';
import { fromJson, hashOf, isRecord } from '../cases/json.ts';
import type { EvalReport, EvalResult } from '../report/report.ts';
import { saveReport } from '../report/stored-reports.ts';
import { type ScoreSummary, summarizeScore } from '../statistics/summarize-score.ts';
import { checkOptions, type EvalOptions, refuse, type Suite, type WithContext } from './options.ts';
import { isFlow, isSetupError, runCase, type Target } from './run-case.ts';
import { type Explain, scoreRun } from './score-run.ts';
import { SuiteRuns } from './suite-runs.ts';

/** An agent with no schema gives its text. */
type OrText<Output> = Output extends undefined ? string : Output;

type ResultOf<Flow> = Flow extends { resume(...given: never): Promise<infer Result> }
  ? Exclude<Result, { status: 'failed' }>
  : never;

type ValueOf<Result> = Result extends { status: 'completed'; value: infer Value } ? Value : never;

type ContextOf<Flow> = Flow extends { resume(runId: string, options: infer Options): unknown }
  ? Options extends { context: infer Context }
    ? Context
    : unknown
  : unknown;

/** Runs an agent or a flow on every case, scores each run, and gives the scores with their uncertainty. */
export function evaluate<
  Output,
  Context,
  Handoffs,
  Input extends AgentInput,
  Expected,
  Name extends string,
  Read = unknown,
  Key extends keyof Suite = keyof Suite,
  CaseKey extends keyof EvalCase = keyof EvalCase,
>(
  agent: Agent<Output, Context, Handoffs>,
  options: EvalOptions<
    Input,
    OrText<NoInfer<Output | OutputOfTargets<Handoffs>>>,
    Expected,
    NoInfer<Context & Read>,
    RunResult<NoInfer<Output | OutputOfTargets<Handoffs>>>,
    Name
  > & { runOptions?: { policy?: Policy<NoInfer<Context> & Read> } } & WithContext<
      NoInfer<Context>,
      Key,
      CaseKey
    >,
): Promise<EvalReport<Name, OrText<Output | OutputOfTargets<Handoffs>>>>;
export function evaluate<
  Flow extends AnyFlow,
  Input,
  Expected,
  Context extends ContextOf<Flow>,
  Name extends string,
  Key extends keyof Suite = keyof Suite,
  CaseKey extends keyof EvalCase = keyof EvalCase,
>(
  flow: Flow,
  options: EvalOptions<Input, ValueOf<ResultOf<Flow>>, Expected, Context, ResultOf<Flow>, Name> &
    WithContext<ContextOf<Flow>, Key, CaseKey>,
): Promise<EvalReport<Name, ValueOf<ResultOf<Flow>>>>;
/** Runs a suite on this target in place of its own. As in any `Suite`, the target's types are not checked. */
export function evaluate<
  Given extends Suite['target'],
  Input,
  Output,
  Expected,
  Context,
  Result = RunResult,
  Name extends string = string,
>(
  target: Given,
  options: EvalOptions<Input, Output, Expected, Context, Result, Name> &
    (Suite['target'] extends Given ? Partial<Pick<Suite, 'target'>> : Pick<Suite, 'target'>),
): Promise<EvalReport<Name, Output>>;
/** Runs a suite, such as one that a module exports for `retinue eval`. */
export function evaluate<Input, Output, Expected, Context, Result = RunResult>(
  suite: Suite<Input, Output, Expected, Context, Result>,
): Promise<EvalReport<string, Output>>;
export function evaluate(first: object, options?: object): Promise<EvalReport> {
  return options === undefined && isRecord(first) && 'cases' in first
    ? runSuite(first.target, first as object as EvalOptions)
    : runSuite(first, options as EvalOptions);
}

/** `evaluate` for a target whose types are not known. */
export async function runSuite(
  given: unknown,
  options: EvalOptions,
  explain?: Explain,
): Promise<EvalReport> {
  const { target, cases } = checkSuite(given, options);
  const { trials = 1, concurrency = 4, scorers, store, name = target.name, onResult } = options;
  const runs = await SuiteRuns.open(options.evalId ?? newEvalId(name), options);

  const total = cases.length * trials;
  const slots: (EvalResult | undefined)[] = new Array(total);
  // A case that has been edited gets new runs. One whose `expected` has is only scored again.
  const user = options.runOptions?.userId ?? [];
  const versions = cases.map(({ input, context = options.context, recorded }) =>
    hashOf([input, context, recorded].concat(user)).slice(0, 6),
  );
  let [next, done] = [0, 0];
  let failure: { error: unknown } | undefined;

  // Every case has its first trial before any has its second, so an early stop favours none.
  const work = async (): Promise<void> => {
    while (next < total && !failure) {
      const [index, trial] = [next % cases.length, Math.floor(next++ / cases.length) + 1];
      const evalCase = restored(cases[index] as NamedCase);
      const runId = runs.idOf(`${evalCase.id}:${versions[index]}:${trial}`);

      const outcome = await runCase(target, evalCase, runId, runs, options);
      const result =
        outcome && (await scoreRun(evalCase, { trial, runId }, outcome, runs, scorers, explain));
      slots[index * trials + trial - 1] = result;
      if (result) done++;
      if (result) onResult?.(result, { done, total });
    }
  };
  const workers = Array.from({ length: Math.min(concurrency, total) }, () =>
    work().catch((error) => {
      failure ??= { error };
    }),
  );
  await Promise.all(workers);
  // With no store, a throw would lose the results that have been paid for.
  const cause = !store && done > 0 && isSetupError(failure?.error) ? failure.error : undefined;
  if (failure && !cause) throw failure.error;

  const results = slots.filter((result) => result !== undefined);
  if (done === total && results.every(couldNotRun))
    throw new ConfigurationError(
      `evaluate(): no case could run: ${mistakeOf(results[0], options)}`,
    );

  const scores = Object.fromEntries(
    Object.keys(scorers).map((key) => [key, summarizeScore(results, key)]),
  );
  const why = cause ? `of an error: ${cause.message}` : `${runs.stopReason}.`;
  const stop = `The suite stopped after ${done} of ${total} runs, because ${why}`;

  const report: EvalReport = {
    evalId: runs.evalId,
    name,
    status: done === total ? 'completed' : 'incomplete',
    problems: [
      ...(done === total ? [] : [stop]),
      ...failuresOf(results, options),
      ...problemsOf(scores, results, options),
    ],
    cases: cases.length,
    trials,
    scores,
    results,
    costUsd: runs.costUsd,
  };
  if (store) await saveReport(store, report);
  return report;
}

/** Refuses a suite that cannot run, before anything is spent. */
export function checkSuite(
  given: unknown,
  options: EvalOptions,
): { target: Target; cases: NamedCase[] } {
  if (
    !isRecord(given) ||
    (typeof given.asTool !== 'function' && typeof given.describe !== 'function')
  )
    refuse('the target must be an agent or a flow');
  const target = given as unknown as Target;
  checkOptions(options, isFlow(target));

  const cases = checkCases(
    options.cases.map((value, index) => ({ value, where: `cases[${index}]` })),
  );
  const fits = ({ input }: NamedCase): boolean =>
    isFlow(target) ? isRecord(input) : typeof input === 'string' || Array.isArray(input);
  const misfit = cases.find((it) => !fits(it));
  if (misfit) {
    const needed = isFlow(target)
      ? 'an object, for a flow'
      : 'text or a list of messages, for an agent';
    refuse(`the input of the case "${misfit.id}" must be ${needed}`);
  }

  if (isFlow(target) && cases.some(({ recorded }) => recorded)) {
    const allowed = [...(options.liveTools ?? []), ...Object.keys(options.runOptions?.mock ?? {})];
    const steps = target
      .describe()
      .map(({ name }) => name)
      .filter((name) => !allowed.includes(name));
    if (steps.length > 0) {
      refuse(
        `the steps of a flow are your code, and would run for real on a recorded case: ${steps.join(', ')}. ` +
          'Name those that are safe in liveTools, and give the others a result in runOptions.mock',
      );
    }
  }
  return { target, cases };
}

/** A recorded case is JSON, in which bytes and dates are tagged. Each trial gets its own copy. */
function restored(evalCase: NamedCase): NamedCase {
  const { input, recorded } = evalCase;
  return recorded ? { ...evalCase, ...fromJson({ input, recorded }) } : evalCase;
}

function newEvalId(name: string): string {
  return `${name.replace(/[^\p{L}\p{N}_.-]+/gu, '-').slice(0, 60)}-${randomUUID().slice(0, 8)}`;
}

function couldNotRun({ status, error }: EvalResult): boolean {
  return status === 'failed' && error?.name === 'ConfigurationError';
}

/** A run's error gives advice for `generate`, whose options are not those of `evaluate`. */
function mistakeOf(result: EvalResult | undefined, { store }: EvalOptions): string {
  const message = result?.error?.message ?? '';
  if (store || !/\bstore\b/.test(message)) return message;
  return `${message} In an eval, pass only a store: evaluate(target, { store: new InMemoryContextStore(), ... }).`;
}

/** Failures that say more of the setup than of the team, so they fail CI with no threshold. */
function failuresOf(results: readonly EvalResult[], options: EvalOptions): string[] {
  const failed = results.filter(({ status }) => status === 'failed');
  const wrong = failed.find(couldNotRun);
  if (wrong) return [`The case "${wrong.caseId}" could not run: ${mistakeOf(wrong, options)}`];

  const [first] = failed;
  if (!first || failed.length < results.length) return [];
  return [`Every run failed. The error of the case "${first.caseId}": ${first.error?.message}`];
}

function problemsOf(
  scores: Record<string, ScoreSummary>,
  results: readonly EvalResult[],
  { thresholds = {} }: EvalOptions,
): string[] {
  return Object.entries(scores).flatMap(([name, { mean, cases }]) => {
    const problems: string[] = [];
    const thrown = results.find(({ error }) => error?.scorer === name);
    if (thrown)
      problems.push(
        `The scorer "${name}" threw on the case "${thrown.caseId}": ${thrown.error?.message}`,
      );

    const least = thresholds[name];
    // A mean such as 0.7 + 0.1 over 2 must not miss its threshold by a rounding error.
    if (typeof least === 'number' && !(mean >= least - 1e-9)) {
      const found = cases === 0 ? 'has no score' : `is ${Number(mean.toPrecision(4))}`;
      problems.push(`"${name}" ${found}, and its threshold is ${least}.`);
    }
    return problems;
  });
}
