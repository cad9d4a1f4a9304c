import type { FinishReason, LanguageModel } from 'ai';

// The aliases of `@retinue/models` would be built into a file that users' declarations cannot name.
export type ModelV4 = Extract<LanguageModel, { specificationVersion: 'v4' }>;
export type CallOptions = Parameters<ModelV4['doGenerate']>[0];

/** A scripted reply, with all its details. */
export type ScriptedReply = {
  /** The text of the reply. With an array, each string is one chunk of a streamed reply. */
  text?: string | readonly string[];
  /** A value that is sent as JSON text, in place of `text`. */
  output?: unknown;
  /** The model's reasoning, which is sent before the text. */
  reasoning?: string;
  /**
   * The tools to call. `input` defaults to `{}`. A string is sent unchanged, so you can use one to
   * test invalid JSON.
   */
  toolCalls?: readonly { toolName: string; input?: unknown; toolCallId?: string }[];
  /** The tokens to report. The default is 100 input tokens and 10 output tokens. */
  usage?: { inputTokens?: number; outputTokens?: number };
  /** The default is `'tool-calls'` if the reply has tool calls, and `'stop'` otherwise. */
  finishReason?: FinishReason;
  /** Makes the call fail with this error. A streamed reply fails after it has sent its text. */
  error?: unknown;
};

/** A function that receives the request, and returns the reply or error for it. */
export type ScriptedAnswer = (
  request: CallOptions,
) => string | Error | ScriptedReply | PromiseLike<string | Error | ScriptedReply>;

/**
 * What a scripted model does for one call. A string is a text reply, an `Error` is thrown, an
 * object is a detailed reply, and a function returns one of those.
 */
export type ScriptedStep = string | Error | ScriptedReply | ScriptedAnswer;

type Check = (value: unknown) => boolean;

const FINISH_REASONS: readonly FinishReason[] = [
  'stop',
  'length',
  'content-filter',
  'tool-calls',
  'error',
  'interrupted',
  'other',
];

const isString: Check = (value) => typeof value === 'string';
const isCount: Check = (value) => Number.isInteger(value) && Number(value) >= 0;

const FIELDS: Record<keyof ScriptedReply, { accepts: Check; expected: string }> = {
  text: {
    accepts: (value) => isString(value) || (Array.isArray(value) && value.every(isString)),
    expected: 'a string or an array of strings',
  },
  output: { accepts: isJson, expected: 'a value that JSON can hold' },
  reasoning: { accepts: isString, expected: 'a string' },
  toolCalls: {
    accepts: (value) => Array.isArray(value) && value.every(isToolCall),
    expected: 'an array of { toolName, input?, toolCallId? }, with input that JSON can hold',
  },
  usage: {
    accepts: (value) => hasOnly(value, { inputTokens: isCount, outputTokens: isCount }),
    expected: '{ inputTokens?, outputTokens? }, each a whole number from 0',
  },
  finishReason: {
    accepts: (value) => FINISH_REASONS.some((reason) => reason === value),
    expected: `one of ${FINISH_REASONS.join(', ')}`,
  },
  error: { accepts: () => true, expected: 'anything' },
};

/** Says what is wrong with a step that is not a function, or returns `undefined`. */
export function findStepProblem(step: unknown): string | undefined {
  if (typeof step === 'string' || step instanceof Error) return undefined;
  if (!isRecord(step)) return 'must be a string, an Error or an object such as { text, toolCalls }';
  if (typeof step.then === 'function') return 'is a promise: wrap it in a function';

  const fields = new Map(Object.entries(FIELDS));
  for (const [key, value] of Object.entries(step)) {
    const field = fields.get(key);
    if (!field) return `has the unknown field "${key}": use ${[...fields.keys()].join(', ')}`;
    if (value !== undefined && !field.accepts(value))
      return `needs "${key}" to be ${field.expected}`;
  }

  return step.text !== undefined && step.output !== undefined
    ? 'has both "text" and "output": keep one'
    : undefined;
}

function isToolCall(value: unknown): boolean {
  return (
    hasOnly(value, { toolName: isString, input: isJson, toolCallId: isString }) &&
    value.toolName !== undefined
  );
}

function hasOnly(value: unknown, checks: Record<string, Check>): value is Record<string, unknown> {
  return (
    isRecord(value) &&
    Object.entries(value).every(
      ([key, field]) => Object.hasOwn(checks, key) && (field === undefined || checks[key]?.(field)),
    )
  );
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isJson(value: unknown): boolean {
  try {
    return JSON.stringify(value) !== undefined;
  } catch {
    return false;
  }
}
