import { ConfigurationError, checkKeys, checkType, PROGRAM, runProgram } from '@retinue/runtime';
import type { FlexibleSchema, InferSchema } from 'ai';
import { AS_STEP, type FlowDefinition } from '../definition/definition.ts';
import { checkSettings, type FlowMode, SETTINGS } from '../definition/flow-options.ts';
import type { CompletedFlow } from '../definition/flow-result.ts';
import type { FlowHooks } from '../definition/hooks.ts';
import type { StepRun } from '../definition/step-options.ts';
import { flowProgram } from '../run/flow-program.ts';
import { forkFlow, resumeFlow, runFlow } from '../run/run-flow.ts';
import { addStage, loopStep, mapStep, parallelSteps, plainStep } from './add-stage.ts';
import { checkIsSchema } from './check-step-options.ts';
import { flowAsTool } from './flow-as-tool.ts';
import type { AnyFlow, Flow, StepDescription } from './flow-builder.ts';

/** The options of `flow()`. They apply to every run of the flow. */
export interface FlowConfig extends FlowHooks {
  /**
   * What the flow does. The inspector shows it, and a model that has the flow as a tool reads it.
   */
  description?: string;
  /** Whether the flow ends at its first failure. The default is `'fail-fast'`. */
  mode?: FlowMode;
}

/** The input type of a schema. Defaults and transforms can make it differ from the output type. */
type InputOf<Schema> = Schema extends {
  '~standard': { types?: { input: infer Input } | undefined };
}
  ? Input
  : InferSchema<Schema>;

/**
 * Creates a flow with no steps. The flow's input must be an object. It becomes the first state,
 * after the `input` schema has parsed it.
 */
export function flow<Schema extends FlexibleSchema>(
  name: string,
  config: FlowConfig & { input: Schema },
): Flow<InputOf<Schema>, InferSchema<Schema>>;
export function flow<Input extends object = Record<never, never>, Context = unknown>(
  name: string,
  config?: FlowConfig,
): Flow<Input, Input, never, never, Context>;
export function flow(name: string, config: FlowDefinition['config'] = {}): object {
  if (typeof name !== 'string' || name.trim() === '') {
    throw new ConfigurationError("A flow needs a name first, as in flow('report', { input }).");
  }

  const what = `Flow "${name}"`;
  checkKeys(config, ['input', 'description', ...SETTINGS], what, { inputSchema: 'input' });
  checkIsSchema(config.input, `${what}: input`);
  checkType(config.description, 'string', `${what}: description`);
  checkSettings(config, what);
  return build({ name, config: { ...config }, stages: [] });
}

/** The methods of `Flow`, without the types that only the compiler needs. */
function build(definition: FlowDefinition): object {
  const then = (steps: Parameters<typeof addStage>[1]): object =>
    build(addStage(definition, steps));

  return Object.freeze({
    name: definition.name,
    description: definition.config.description,
    step: (...given: Parameters<typeof plainStep>) => then([plainStep(...given)]),
    map: (...given: Parameters<typeof mapStep>) => then([mapStep(...given)]),
    loop: (...given: Parameters<typeof loopStep>) => then([loopStep(...given)]),
    parallel: (...given: Parameters<typeof parallelSteps>) => then(parallelSteps(...given)),

    run: runFlow.bind(undefined, definition),
    resume: resumeFlow.bind(undefined, definition),
    fork: forkFlow.bind(undefined, definition),
    asTool: flowAsTool.bind(undefined, definition),
    describe: () => describe(definition),

    [PROGRAM]: () => flowProgram(definition),
    // Inside a run, a pause and a failure are exceptions, so a result is complete.
    [AS_STEP]: async (input: unknown, { scope }: StepRun) =>
      ((await runProgram(flowProgram(definition), input, { scope })) as CompletedFlow).value,
  });
}

function describe({ stages }: FlowDefinition): StepDescription[] {
  return stages.flat().map(({ key, kind, options, nested }) => ({
    name: key,
    kind,
    meta: options.meta,
    // Only a flow has the function that `addStage` looks for.
    ...(nested && { steps: (nested as AnyFlow).describe() }),
  }));
}
