import type { RunOptions } from 'retinue/agent';
import type { ContextStore } from 'retinue/context';
import type { FlowResult } from 'retinue/flow';
import { completed } from './completed.ts';
import { type Setting, supervise } from './supervise.ts';

interface Team<Request, Value, Failure, State> {
  run(request: Request, options: RunOptions): Promise<FlowResult<Value, Failure, State>>;
  resume(
    runId: string,
    options: RunOptions & { store: ContextStore },
  ): Promise<FlowResult<Value, Failure, State>>;
}

/** Starts a team's flow, or resumes the one that `--resume` names. `undefined` if it stops short. */
export function runTeam<Request, Value, Failure, State>(
  team: Team<Request, Value, Failure, State>,
  request: Request,
  setting: Setting,
): Promise<Extract<FlowResult<Value>, { status: 'completed' }> | undefined> {
  const { store, flags } = setting;

  return supervise(setting, ({ runId, ...options }) =>
    (store && flags.resume
      ? team.resume(runId, { ...options, store })
      : team.run(request, { ...options, runId })
    ).then(completed),
  );
}
