import { Console } from 'node:console';
import { ConfigurationError, type RunOptions } from '@retinue/agent';
import { describeError } from '@retinue/runtime';
import { createService } from '@retinue/server/internal';
import { checkModel } from '../doctor/check-model.ts';
import { findModels } from '../doctor/find-models.ts';
import { hideSecrets } from '../doctor/hide-secrets.ts';
import { DEFAULT_LIMITS, type Limits } from '../doctor/limits.ts';
import type { ModelReport, Report } from '../doctor/report.ts';
import { closingLines, modelLines, openingLines } from '../doctor/report-lines.ts';
import { loadTeam, type Team } from '../modules/load-team.ts';
import { printJson, printLines } from '../terminal/terminal-text.ts';

interface DoctorFlags {
  json?: boolean;
  maxUsd: number;
  maxTokens: number;
  maxOutputTokens: number;
  /** In seconds. */
  timeout: number;
}

const EXPORT_AGENTS =
  "The doctor cannot find the agents that a flow's steps call. Export them from the module to check them.";

/** A provider may answer with a whole web page. */
const MAX_QUOTE = 500;

/** `retinue doctor` */
export async function doctor(module: string, flags: DoctorFlags): Promise<void> {
  // Standard output carries the report, so whatever the module logs must go elsewhere.
  Object.assign(console, new Console(process.stderr));

  const { service } = await loadTeam(module, {}, 'memory');
  const {
    models,
    flows: calledFlows,
    undecided,
    scripted,
  } = await findModels(Object.values(service.agents));
  const unchecked =
    `The model of ${undecided.join(', ')} is a function of the context, and is not checked. Export ` +
    'an agent for each model that it can give.';
  if (models.length === 0 && scripted.length === 0) {
    if (undecided.length > 0) throw new ConfigurationError(unchecked);
    throw new ConfigurationError(`${module} exports only flows. ${EXPORT_AGENTS}`);
  }

  const hide = hideSecrets(models);
  const clean = (text: string): string => {
    const hidden = [...hide(text)];
    return hidden.slice(0, MAX_QUOTE).join('') + (hidden.length > MAX_QUOTE ? '…' : '');
  };

  const flows = new Set([...Object.values(service.flows).map(({ name }) => name), ...calledFlows]);
  const notes = flows.size > 0 ? [`Flows: ${[...flows].join(', ')}. ${EXPORT_AGENTS}`] : [];
  if (undecided.length > 0) notes.push(unchecked);
  if (scripted.length > 0) {
    notes.push(
      `The scripted model of ${scripted.join(', ')} is not checked, since it calls no provider. If ` +
        "it stands in for a real model, set that provider's key in .env and run the doctor again.",
    );
  }
  const prices = await readPrices(service, module, (problem) => notes.push(clean(problem)));
  const limits: Limits = {
    calls: DEFAULT_LIMITS.calls,
    tokens: flags.maxTokens,
    usd: flags.maxUsd,
    outputTokens: flags.maxOutputTokens,
    timeoutMs: flags.timeout * 1000,
  };

  const show = flags.json ? (): void => {} : printLines;
  if (models.length > 0) show(openingLines(models.length, limits));

  const reports: ModelReport[] = [];
  for (const model of models) {
    const report = await checkModel(model, { limits, prices, clean });
    reports.push(report);
    show(modelLines(report));
  }

  const ok = reports.every(({ checks }) => checks.every(({ status }) => status === 'passed'));
  const report: Report = { ok, limits, models: reports, notes };
  if (flags.json) printJson(report);
  show(closingLines(report));
  if (!ok) process.exitCode = 1;
}

/** The prices in a module's `runOptions`. A function may fail here, as the run has no request. */
async function readPrices(
  service: Team['service'],
  module: string,
  onProblem: (problem: string) => void,
): Promise<RunOptions['prices']> {
  const { optionsFor } = createService(service, module);
  const [name = ''] = Object.keys(service.agents);

  try {
    const run = { runId: 'doctor', name, userId: undefined, body: {}, chatId: undefined };
    return (await optionsFor({ ...run, kind: 'agent' })).prices;
  } catch (error) {
    onProblem(`runOptions failed, so its prices were not used: ${describeError(error).message}`);
    return undefined;
  }
}
