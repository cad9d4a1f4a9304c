import type { Definition } from '../definition/definition.ts';
import { MaxStepsError } from '../definition/errors.ts';

const DEFAULT_MAX_STEPS = 25;

/**
 * The default for an agent with `stopWhen`. It only ends a run whose condition never becomes true.
 */
const MAX_STEPS_WITH_CONDITION = 1000;

/**
 * How many more model calls an agent may make. The first agent's limit covers the whole
 * conversation, and each limit is granted `rounds` times. Throws if none is left.
 */
export function stepsLeft(
  first: Definition,
  agent: Definition,
  taken: { all: number; own: number },
  rounds: number,
): number {
  const { maxSteps: own, stopWhen } = agent.config;
  const usual = (stopWhen ?? first.config.stopWhen) ? MAX_STEPS_WITH_CONDITION : DEFAULT_MAX_STEPS;
  const total = first.config.maxSteps ?? Math.max(own ?? 0, usual);

  const left = total * rounds - taken.all;
  const ownLeft = own === undefined ? left : own * rounds - taken.own;
  if (left <= 0 || ownLeft <= 0) {
    throw new MaxStepsError({ agent: agent.name, maxSteps: left <= 0 ? total : Number(own) });
  }
  return Math.min(left, ownLeft);
}
