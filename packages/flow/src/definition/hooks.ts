import { describeError, outside } from '@retinue/runtime';
import type { CompletedFlow, StepFailure } from './flow-result.ts';

/** The step that a hook is called for. */
type StepNotice = {
  /** The step's key. */
  name: string;
  /** The step's place in the run's tree. */
  path: string;
  /** The step's `meta` option. */
  meta: Record<string, unknown> | undefined;
};

/**
 * Callbacks that observe a flow. They are not awaited. If one throws, the run continues, and the
 * error becomes a process warning.
 */
export interface FlowHooks {
  /**
   * Called when a step starts. It is not called for a step that is skipped, or that finished before
   * a resume.
   */
  onStep?: (step: StepNotice & { state: Record<string, unknown> }) => unknown;
  /** Called after a step has finished and its result has been stored. */
  onStepComplete?: (step: StepNotice & { value: unknown; durationMs: number }) => unknown;
  /** Called once for each failure that the result will list. */
  onError?: (failure: StepFailure) => unknown;
  /** Called when the flow completes. */
  onComplete?: (result: CompletedFlow) => unknown;
}

/** The names of the hooks. */
export const HOOKS = ['onStep', 'onStepComplete', 'onError', 'onComplete'] as const;

/** Hooks that call those of each given set, and never throw. */
export function joinHooks(...sets: FlowHooks[]): FlowHooks {
  const joined: FlowHooks = {};

  for (const name of HOOKS) {
    const hooks = sets.flatMap((set): ((notice: never) => unknown)[] =>
      set[name] ? [set[name]] : [],
    );
    if (hooks.length === 0) continue;

    joined[name] = (notice: unknown): void => {
      // Each hook takes the same argument as the joined hook of the same name.
      for (const hook of hooks) observe(name, () => hook(notice as never));
    };
  }
  return joined;
}

/** Calls an observer outside the run, so that nothing it does can change the run. */
export function observe(name: string, call: () => unknown): void {
  outside(async () => await call()).catch((error) =>
    process.emitWarning(`${name} threw: ${describeError(error).message}`),
  );
}
