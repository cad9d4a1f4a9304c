import type { Body } from '../builder/definition.ts';
import { journalStep, type Settled } from '../journal/journal-step.ts';
import { copyOf } from '../state/state.ts';
import { perform, type Task } from './perform.ts';
import { below, breathe, callIn, failingAt, type Place } from './place.ts';

type LoopBody = Extract<Body, { kind: 'loop' }>;

/** Runs each round as a step of its own, and gives the result of the last. */
export async function runLoop(place: Place, { code, until, max }: LoopBody): Promise<Settled> {
  const { scope, state } = place;
  let previous: unknown;

  for (let index = 0; ; index++) {
    const round = { ...place, scope: below(scope, index), index };
    const task: Task = {
      given: () => copyOf(state),
      call: (given, run) => code(given, copyOf(previous), { ...run, index }),
    };

    const { status, value } = await journalStep(round, {}, () => perform(round, task));
    previous = value;
    // A run that has begun the next round has made this decision already.
    if (scope.tree.journal.find('start', `${scope.path}/${index + 1}`)) continue;
    if (status === 'stopped' || index + 1 >= max) return { status, value };

    const isDone = await failingAt(place, () =>
      callIn(below(scope, `until:${index}`), round, (run) =>
        until(copyOf(value), copyOf(state), run),
      ),
    );
    if (isDone) return { status, value };
    await breathe(index);
  }
}
