import { Console } from 'node:console';
import { randomUUID } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { ConfigurationError } from '@retinue/agent';
import { compare, type EvalOptions, type EvalReport } from '@retinue/evals';
import { checkSuite, findReport, runSuite, toJson } from '@retinue/evals/internal';
import type { ContextStore } from '@retinue/store';
import { evalIdOf, findBaseline } from '../evals/find-baseline.ts';
import { loadSuites } from '../evals/load-suites.ts';
import { type ComparedReport, points, reportLines } from '../evals/report-lines.ts';
import { toJunit } from '../evals/to-junit.ts';
import { explainer, onToolError } from '../modules/explain-error.ts';
import { DEFAULT_DATABASE, openStore, type StoreFlags } from '../stores/open-store.ts';
import { printJson, printLines, tell, terminalLine } from '../terminal/terminal-text.ts';
import { untilStopped } from '../terminal/until-stopped.ts';

interface EvalFlags extends StoreFlags {
  suite?: string;
  id?: string;
  trials?: number;
  maxUsd?: number;
  baseline?: string;
  json?: boolean;
  junit?: string;
}

interface Plan {
  target: unknown;
  options: EvalOptions & { name: string };
  baseline: EvalReport | undefined;
}

/** `retinue eval` */
export async function evalSuites(file: string, flags: EvalFlags): Promise<void> {
  // Standard output carries the JSON, so whatever the module logs must go elsewhere.
  if (flags.json) Object.assign(console, new Console(process.stderr));

  const id = flags.id ?? randomUUID().slice(0, 8);
  const plans = await plan(file, id, flags);
  if (flags.junit !== undefined) mkdirSync(dirname(flags.junit), { recursive: true });
  tell(`To continue this eval, add --id ${id}. To compare with it, add --baseline ${id}.`);

  const stop = new AbortController();
  untilStopped().then(() => stop.abort());
  const reports: ComparedReport[] = [];

  let explain = explainer(undefined);
  const told = new Set<string>();
  onToolError(({ error, toolName }) => {
    // Many trials meet the same line, often with different messages.
    const key = `${toolName} ${explain(error, '')}`;
    if (told.has(key)) return;
    told.add(key);
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
    tell(`${toolName} failed: ${explain(error)}`);
  });

  for (const { target, options, baseline } of plans) {
    const lacksContext = options.cases.some(
      ({ context = options.context }) => context === undefined,
    );
    explain = explainer(lacksContext ? 'the suite must have one: context: { … }' : undefined);
    const showProgress = progressOf(options.name);
    const report = await runSuite(
      target,
      {
        ...options,
        abortSignal: AbortSignal.any([stop.signal, options.abortSignal ?? []].flat()),
        onResult(result, progress) {
          showProgress(progress);
          options.onResult?.(result, progress);
        },
      },
      // A scorer is given no context, so it needs no advice about one.
      (error, message, scorer) => (scorer ? explainer(undefined) : explain)(error, message),
    );

    const compared = baseline ? withComparison(report, baseline) : report;
    reports.push(compared);
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
    if (!flags.json) printLines(reportLines(compared));
  }

  if (flags.json) printJson(reports.map(asJson));
  if (flags.junit !== undefined) writeFileSync(flags.junit, toJunit(reports));
  if (reports.some(({ problems }) => problems.length > 0)) process.exitCode = 1;
}

/** Checks every suite, and finds its baseline, before any is run. */
async function plan(file: string, id: string, flags: EvalFlags): Promise<Plan[]> {
  const { db, trials, maxUsd } = flags;
  const { suites, store: exported } = await loadSuites(file, flags.suite);
  let opened: Promise<ContextStore> | undefined;
  const plans: Plan[] = [];

  for (const { target, ...suite } of suites) {
    const own = db === undefined ? (suite.store ?? exported) : undefined;
    if (!own) opened ??= openStore(db ?? DEFAULT_DATABASE);
    const store = own ?? ((await opened) as ContextStore);

    const options = {
      ...suite,
      store,
      evalId: (flags.id === undefined && suite.evalId) || evalIdOf(id, suite.name),
      trials: trials ?? suite.trials,
      budget: maxUsd === undefined ? suite.budget : { ...suite.budget, usd: maxUsd },
    };
    try {
      checkSuite(target, options);
    } catch (cause) {
      const problem = (cause as Error).message.replace('evaluate(): ', '');
      throw new ConfigurationError(`The suite "${suite.name}": ${problem}`, { cause });
    }

    const baseline =
      flags.baseline === undefined
        ? undefined
        : await findBaseline(
            flags.baseline,
            { name: suite.name, isOnly: suites.length === 1 },
            store,
          );
    if (await findReport(store, options.evalId)) {
      const advice = 'After a change to the team, use a new --id.';
      if (baseline?.evalId === options.evalId)
        throw new ConfigurationError(
          `The eval "${options.evalId}" would be compared with its own stored runs. ${advice}`,
        );
      tell(
        `The eval "${options.evalId}" exists, so its finished runs are not made again. ${advice}`,
      );
    }
    plans.push({ target, options, baseline });
  }

  const lacking = plans
    .filter(({ baseline }) => !baseline)
    .map(({ options }) => `"${options.name}"`);
  if (flags.baseline !== undefined && lacking.length === plans.length) {
    throw new ConfigurationError(
      `The baseline "${flags.baseline}" has no report of ${lacking.join(' or ')}. Give the id of an eval in this database, or a file from --json.`,
    );
  }
  if (flags.baseline !== undefined && lacking.length > 0)
    tell(`The baseline has no report of ${lacking.join(' or ')}.`);
  return plans;
}

function withComparison(report: EvalReport, baseline: EvalReport): ComparedReport {
  try {
    const comparison = compare(baseline, report);
    const unpaired = Object.keys(report.scores).filter((name) => !Object.hasOwn(comparison, name));
    for (const name of unpaired)
      tell(`"${name}" is not compared: no case has its score in both reports.`);

    const regressions = Object.entries(comparison)
      .filter(([, { high }]) => high < 0)
      .map(
        ([name, { difference }]) =>
          `"${name}" changed by ${points(difference)} points, which is beyond noise.`,
      );
    return { ...report, comparison, problems: [...report.problems, ...regressions] };
  } catch (error) {
    if (!(error instanceof ConfigurationError)) throw error;
    return { ...report, problems: [...report.problems, error.message] };
  }
}

/** An output may hold what JSON cannot, such as a `bigint`. */
function asJson(report: ComparedReport): ComparedReport {
  return { ...report, results: report.results.map(toJson) };
}

/** One line that is rewritten in a terminal, and a line for each tenth in a log. */
function progressOf(name: string): (progress: { done: number; total: number }) => void {
  let lastTenth = 0;

  return ({ done, total }) => {
    const text = `${terminalLine(name, 40)}: ${done} of ${total} runs`;
    const tenth = Math.floor((10 * done) / total);
    if (process.stderr.isTTY) process.stderr.write(`\r${text}`);
    else if (tenth > lastTenth) tell(text);
    lastTenth = tenth;
  };
}
