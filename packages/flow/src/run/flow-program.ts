import { type Bill, isWithin, type Program, type Scope } from '@retinue/agent/internal';
import type { FlowDefinition, StepDefinition } from '../builder/definition.ts';
import { FlowFailedError, throwIfAny } from '../errors/flow-failed-error.ts';
import { checkSameSteps } from '../journal/check-same-steps.ts';
import type { Settled } from '../journal/journal-step.ts';
import type { State } from '../state/state.ts';
import { withBranches } from '../steps/branches.ts';
import { runStep } from '../steps/run-step.ts';
import type { FlowOptions } from './flow-options.ts';
import { type FlowReport, type FlowResult, failedFlow, type StepFailure } from './flow-result.ts';
import { joinHooks } from './hooks.ts';
import { readInput } from './read-input.ts';
import { selectSteps } from './select-steps.ts';

/** One run of a flow. A failure is thrown, so that the run is stored as failed. */
export interface FlowProgram extends Program<State, State, FlowResult> {
  /** What the run has done so far. */
  report(bill: Bill & { runId: string }): FlowReport;
}

/** Makes the program of one run. */
export function flowProgram(flow: FlowDefinition, options: FlowOptions = {}): FlowProgram {
  const { name, config } = flow;
  const stages = selectSteps(flow, options);
  const hooks = joinHooks(config, options);
  const collectsAll = (options.mode ?? config.mode) === 'collect-all';
  const results = new Map<StepDefinition, Settled>();
  const startedAt = performance.now();
  let failures: StepFailure[] = [];

  const runStage = (scope: Scope, stage: readonly StepDefinition[], state: State): Promise<void> =>
    withBranches(scope, collectsAll, async (branches) => {
      for (const step of stage) {
        branches.start(async (inner) => {
          results.set(step, await runStep(inner, step, { state, hooks, collectsAll }));
        });
      }
    });

  async function run(scope: Scope, input: State): Promise<State> {
    checkSameSteps(scope, stages);
    let state = input;

    for (const stage of stages) {
      try {
        await runStage(scope, stage, state);
      } catch (error) {
        if (!(error instanceof FlowFailedError)) throw error;
        failures = [...failures, ...error.failures];
        if (!collectsAll) break;
      }

      for (const step of stage) {
        const result = results.get(step);
        if (result && result.status !== 'skipped') state = { ...state, [step.key]: result.value };
      }
      if (stage.some((step) => results.get(step)?.status === 'stopped')) break;
    }

    withdrawQuestions(scope);
    for (const failure of failures) hooks.onError?.(failure);

    // A replay stores nothing, so its root can give a failure as a result.
    if (scope.depth > 0 || scope.tree.journal.mode.type !== 'replaying') throwIfAny(failures);
    return state;
  }

  function report(bill: Bill & { runId: string }): FlowReport {
    const executedSteps = stages
      .flat()
      .filter((step) => (results.get(step)?.status ?? 'skipped') !== 'skipped')
      .map(({ key }) => key)
      .filter((key) => options.only?.includes(key) ?? true);
    return { ...bill, executedSteps, durationMs: performance.now() - startedAt };
  }

  return {
    kind: 'flow',
    name,
    run,
    report,
    prepare: (input) => readInput(name, input, config.input),
    title: (input) => Object.values(input).find((value) => typeof value === 'string') ?? name,
    summarize: (value) => ({ value }),
    partialMessages: () => [],

    present(ending, bill) {
      const [first, ...others] = failures;
      if (first && ending.status === 'completed')
        return failedFlow([first, ...others], report(bill));

      const result = { ...ending, ...report(bill) };
      if (result.status === 'completed') hooks.onComplete?.(result);
      return result;
    },
  };
}

/** A flow that has ended waits for nobody, even if one branch had paused when another failed. */
function withdrawQuestions({ tree, path }: Scope): void {
  for (const [id, asked] of tree.pending) {
    if (isWithin(asked.path, path)) tree.pending.delete(id);
  }
}
