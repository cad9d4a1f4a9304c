import type { Scope } from '@retinue/agent/internal';
import type { StepDefinition } from '../builder/definition.ts';
import { journalStep, type Settled } from '../journal/journal-step.ts';
import type { FlowHooks } from '../run/hooks.ts';
import { copyOf, type State } from '../state/state.ts';
import { perform } from './perform.ts';
import { below, callIn, failingAt, type Place } from './place.ts';
import { runLoop } from './run-loop.ts';
import { runMap } from './run-map.ts';

/** Runs one step of a flow, of any kind, unless the journal has its result. */
export async function runStep(
  flowScope: Scope,
  step: StepDefinition,
  { state, hooks, collectsAll }: { state: State; hooks: FlowHooks; collectsAll: boolean },
): Promise<Settled> {
  const { key, id, kind, position, body, options } = step;
  const place = { scope: below(flowScope, id), step, state };
  const notice = { name: key, path: place.scope.path, meta: options.meta };
  let startedAt: number | undefined;

  const settled = await journalStep(place, { kind, position }, async () => {
    if (!(await isDue(place))) return { status: 'skipped' };
    startedAt = performance.now();
    hooks.onStep?.({ ...notice, state: copyOf(state) });

    if (body.kind === 'map') return await runMap(place, body, collectsAll);
    if (body.kind === 'loop') return await runLoop(place, body);
    return await perform(place, { given: () => copyOf(state), call: body.code });
  });

  if (startedAt !== undefined) {
    const durationMs = performance.now() - startedAt;
    hooks.onStepComplete?.({ ...notice, value: copyOf(settled.value), durationMs });
  }
  return settled;
}

async function isDue(place: Place): Promise<unknown> {
  const { when } = place.step.options;
  if (!when) return true;

  return await failingAt(place, () =>
    callIn(below(place.scope, 'when'), place, (run) => when(copyOf(place.state), run)),
  );
}
