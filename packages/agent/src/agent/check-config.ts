import { renderPrompt } from '@retinue/context/internal';
import { ConfigurationError } from '../errors/configuration-error.ts';
import { describeError } from '../errors/describe-error.ts';
import { checkHandoffTarget } from '../handoffs/handoff.ts';
import { checkKeys, checkType, checkWhole, MAX_TIMER_MS } from '../schema/check-keys.ts';
import { checkSchema } from '../schema/check-schema.ts';
import { checkTools } from '../tools/check-tools.ts';
import { type AnyConfig, CALL_SETTINGS } from './agent-config.ts';
import { promptParts } from './prompt-parts.ts';

const OPTIONS = [
  'name',
  'model',
  'prompt',
  'renderer',
  'tools',
  'toolChoice',
  'output',
  'handoffs',
  'handoffDescription',
  'guardrails',
  'maxSteps',
  'maxContextTokens',
  'maxRetries',
  'timeout',
  'headers',
  'telemetry',
  ...CALL_SETTINGS,
];

const RENAMED = {
  instructions: 'prompt',
  system: 'prompt',
  description: 'handoffDescription',
  outputType: 'output',
  experimental_output: 'output',
  experimental_telemetry: 'telemetry',
  stopWhen: 'maxSteps',
  maxTurns: 'maxSteps',
  maxTokens: 'maxOutputTokens',
  abortSignal: 'the abortSignal option of generate or execute',
  budget: 'the budget option of generate or execute',
};

const TIMEOUTS = ['stepMs', 'firstChunkMs', 'chunkMs', 'toolMs'];
const NUMBERS = ['temperature', 'topP', 'topK', 'presencePenalty', 'frequencyPenalty'] as const;

/** Refuses a configuration that cannot work, with a message that says what to change. */
export function checkConfig(config: AnyConfig): void {
  if (typeof config?.name !== 'string' || config.name.trim() === '') {
    throw new ConfigurationError("An agent needs a name: agent({ name: 'Writer', model }).");
  }

  const who = `Agent "${config.name}"`;
  checkKeys(config, OPTIONS, who, RENAMED);
  checkModels(config, who);
  checkTools(config, who);
  checkHandoffs(config, who);
  checkGuardrails(config, who);
  checkLimits(config, who);
  checkType(config.handoffDescription, 'string', `${who}: handoffDescription`);

  if (config.output !== undefined) checkSchema(config.output, `${who}: output`);
  if (config.renderer !== undefined && typeof config.renderer?.render !== 'function') {
    throw new ConfigurationError(`${who}: renderer must be a renderer, as in new XmlRenderer().`);
  }
  checkPrompt(config, who);
}

function checkPrompt({ name, prompt = '', renderer }: AnyConfig, who: string): void {
  if (typeof prompt === 'function') return;
  const parts = promptParts(prompt ?? '', name);

  try {
    renderPrompt(parts, renderer);
  } catch (cause) {
    const { message } = describeError(cause);
    throw new ConfigurationError(`${who}: the prompt cannot be rendered. ${message}`, { cause });
  }
}

function checkModels({ model }: AnyConfig, who: string): void {
  const canAnswer = ({ doGenerate, doStream }: Record<string, unknown>): boolean =>
    typeof (doGenerate ?? doStream) === 'function';
  const isModel = (value: unknown): boolean =>
    typeof value === 'string' ? value !== '' : canAnswer(Object(value));

  const models = [model].flat();
  if (models.length === 0 || !models.every(isModel)) {
    throw new ConfigurationError(
      `${who}: model must be an AI SDK language model, such as openai('gpt-6-luna'), or a list ` +
        'of them to fall back on.',
    );
  }
}

function checkHandoffs({ handoffs = [] }: AnyConfig, who: string): void {
  if (!Array.isArray(handoffs)) {
    throw new ConfigurationError(`${who}: handoffs must be an array of agents.`);
  }
  for (const [index, target] of handoffs.entries()) {
    checkHandoffTarget(target, `${who}: handoffs[${index}]`);
  }
}

function checkGuardrails({ guardrails = {} }: AnyConfig, who: string): void {
  checkKeys(guardrails, ['input', 'output'], `${who}: guardrails`);
  for (const [stage, checks = []] of Object.entries(guardrails)) {
    if (!Array.isArray(checks) || checks.some((check) => typeof check !== 'function')) {
      throw new ConfigurationError(
        `${who}: guardrails.${stage} must be an array of functions. A guardrail({ rule }) ` +
          'fragment belongs in the prompt.',
      );
    }
  }
}

function checkLimits(config: AnyConfig, who: string): void {
  for (const key of ['maxSteps', 'maxContextTokens', 'maxOutputTokens'] as const) {
    checkWhole(config[key], `${who}: ${key}`);
  }
  checkWhole(config.maxRetries, `${who}: maxRetries`, 0);
  checkWhole(config.seed, `${who}: seed`, Number.MIN_SAFE_INTEGER);

  for (const key of NUMBERS) {
    if (config[key] !== undefined && !Number.isFinite(config[key])) {
      throw new ConfigurationError(`${who}: ${key} must be a number.`);
    }
  }

  const { timeout = {} } = config;
  const timeouts = typeof timeout === 'number' ? { stepMs: timeout } : timeout;
  checkKeys(timeouts, TIMEOUTS, `${who}: timeout`, { totalMs: "the run's budget: { ms }" });
  for (const [key, ms] of Object.entries(timeouts)) {
    checkWhole(ms, `${who}: timeout.${key}`, 1, MAX_TIMER_MS);
  }
}
