import { ConfigurationError, checkWhole, fieldOf, segment } from '@retinue/runtime';
import {
  AS_STEP,
  type Code,
  type FlowDefinition,
  type StepDefinition,
} from '../definition/definition.ts';
import type { StepOptions } from '../definition/step-options.ts';
import { checkStepOptions } from './check-step-options.ts';

type NewStep = Omit<StepDefinition, 'id' | 'position'>;

/** Returns a copy of the flow with one more stage. */
export function addStage(flow: FlowDefinition, added: readonly NewStep[]): FlowDefinition {
  const earlier = flow.stages.flat();

  const stage = added.map((step): StepDefinition => {
    const { key, options } = step;
    if (typeof key !== 'string' || key === '') {
      throw new ConfigurationError(
        `Each step of flow "${flow.name}" needs a key first, as in .step('plan', (state) => …).`,
      );
    }

    const replaced = earlier.filter((it) => it.key === key).length;
    if (replaced > 0 && !options.replace) {
      throw new ConfigurationError(
        `Flow "${flow.name}" already has a step "${key}". Use another key, or pass { replace: true }.`,
      );
    }

    const id = replaced > 0 ? `${segment(key)}:${replaced + 1}` : segment(key);
    return { ...step, id, position: flow.stages.length, options: { ...options } };
  });
  return { ...flow, stages: [...flow.stages, stage] };
}

/** Checks the arguments of `step`. */
export function plainStep(key: string, work: unknown, options: StepOptions = {}): NewStep {
  if (typeof key !== 'string') {
    throw new ConfigurationError("A step needs a key first, as in .step('plan', (state) => …).");
  }

  const what = `Step "${key}"`;
  const code = codeOf(work, what);
  checkStepOptions(options, what);
  return { key, kind: 'step', options, body: { kind: 'step', code }, nested: flowOf(work) };
}

/** Checks the arguments of `parallel`. */
export function parallelSteps(branches: unknown, options?: StepOptions): NewStep[] {
  if (typeof branches !== 'object' || branches === null || Symbol.iterator in branches) {
    throw new ConfigurationError(
      'parallel() takes an object with a function under each key. For a list, use map().',
    );
  }
  return Object.entries(branches).map(([key, work]) => ({
    ...plainStep(key, work, options),
    kind: 'parallel',
  }));
}

/** Checks the arguments of `map`. */
export function mapStep(
  key: string,
  items: unknown,
  work: unknown,
  options: StepOptions & { concurrency?: number } = {},
): NewStep {
  const what = `Step "${String(key)}"`;
  checkStepOptions(options, what, ['concurrency']);
  const { concurrency = 1 } = options;
  if (concurrency !== Infinity) checkWhole(concurrency, `${what}: concurrency`);

  const source = functionOf(items, `${what} needs a function that returns its items`);
  const body = { kind: 'map', items: source, code: codeOf(work, what), concurrency } as const;
  return { key, kind: 'map', options, body, nested: flowOf(work) };
}

/** Checks the arguments of `loop`. */
export function loopStep(
  key: string,
  work: unknown,
  options: StepOptions & { until?: unknown; max?: number } = {},
): NewStep {
  const what = `Step "${String(key)}"`;
  checkStepOptions(options, what, ['until', 'max']);
  checkWhole(options.max ?? 'missing', `${what}: max`);

  const code = functionOf(work, `${what} needs a function that does one round`);
  const until = functionOf(options.until, `${what} needs until, a function that ends the loop`);
  return {
    key,
    kind: 'loop',
    options,
    body: { kind: 'loop', code, until, max: Number(options.max) },
  };
}

function flowOf(work: unknown): object | undefined {
  return fieldOf(work, AS_STEP) ? (work as object) : undefined;
}

function codeOf(work: unknown, what: string): Code {
  return functionOf(
    fieldOf(work, AS_STEP) ?? work,
    `${what} needs a function or a flow. To use an agent, call generate() in a function`,
  );
}

function functionOf(value: unknown, problem: string): Code {
  if (typeof value !== 'function') throw new ConfigurationError(`${problem}.`);
  return (...values) => value(...values);
}
