import { describeError, fieldOf } from '@retinue/runtime';
import { causesOf } from '../terminal/causes-of.ts';
import { count } from '../terminal/figures.ts';
import { type CheckName, WrongAnswerError } from './checks.ts';
import type { Limits } from './limits.ts';

const MAX_CAUSES = 6;

/** The causes that would make every other check of the model fail too. */
const FATAL = [
  'no-key',
  'bad-key',
  'no-access',
  'no-credit',
  'unknown-model',
  'no-connection',
  'wrong-address',
  'no-answer',
  'refused-setting',
  'cap',
] as const;

/** The causes that may be gone at a second try. */
const TRANSIENT = ['rate-limit', 'server-error', 'broken-reply'] as const;

/** Why a check failed. */
export type Cause =
  | (typeof FATAL)[number]
  | (typeof TRANSIENT)[number]
  | 'timeout'
  | 'cut-off'
  | 'filtered'
  | 'refused-request'
  | 'wrong-answer'
  | 'unknown';

/** What went wrong, and what to change. `message` may hold a provider's text. */
export interface Diagnosis {
  cause: Cause;
  message: string;
  advice: string;
}

/** What is known of a check that failed, beside its error. */
export interface Situation {
  check: CheckName;
  /** Whether the model has replied before, which shows that its address and its id are right. */
  hasReplied: boolean;
  limits: Limits;
  /** The limit that the reply had. */
  outputTokens: number | undefined;
  /** Whether that limit is the doctor's, as the agent sets none. */
  isOwnLimit: boolean;
}

/** Whether the model's other checks would fail for the same cause. */
export function isFatal({ cause }: Diagnosis): boolean {
  return FATAL.some((fatal) => fatal === cause);
}

/** Whether the check is worth a second try. */
export function isTransient({ cause }: Diagnosis): boolean {
  return TRANSIENT.some((transient) => transient === cause);
}

/** Finds the cause of a check's failure. */
export function diagnose(error: unknown, situation: Situation): Diagnosis {
  return diagnoseOwn(error, situation) ?? diagnoseProvider(error, situation);
}

const CAP_ADVICE: Record<string, string> = {
  usd: 'Raise --max-usd. A call needs room for its longest reply and its whole thinking budget.',
  tokens:
    'Raise --max-tokens. A call needs room for its longest reply and its whole thinking budget.',
  calls: 'The model needed too many retries. Fix the failures above first.',
};

/** The errors that come from Retinue or from a check, whose own advice is for an agent's author. */
function diagnoseOwn(
  error: unknown,
  { hasReplied, limits, outputTokens = limits.outputTokens }: Situation,
): Diagnosis | undefined {
  const { name, message } = describeError(error);
  if (error instanceof WrongAnswerError) {
    return { cause: 'wrong-answer', message, advice: error.advice };
  }

  switch (name) {
    case 'BudgetExceededError': {
      const limit = String(fieldOf(error, 'limit'));
      return {
        cause: 'cap',
        message: `The doctor's cap on ${limit === 'usd' ? 'dollars' : limit} leaves too little for this check.`,
        advice: CAP_ADVICE[limit] ?? message,
      };
    }
    case 'TimeoutError':
      return {
        cause: hasReplied ? 'timeout' : 'no-answer',
        message,
        advice:
          Number(fieldOf(error, 'timeoutMs')) < limits.timeoutMs
            ? "Raise the agent's timeout, or check that the server is not stuck."
            : 'If the model thinks long or must load first, raise --timeout. If not, check the server.',
      };
    case 'InvalidOutputError':
      return {
        cause: 'wrong-answer',
        message: `No answer fitted the schema. The last was: "${fieldOf(error, 'text')}"`,
        advice:
          'Give agents that have an output another model. If the server can enforce a JSON schema ' +
          'and its provider takes supportsStructuredOutputs, set that to true.',
      };
    case 'MaxStepsError':
      return {
        cause: 'wrong-answer',
        message: 'The model kept calling tools and gave no answer.',
        advice: 'Check that the server passes tool results to the model, or use a stronger model.',
      };
  }

  switch (fieldOf(error, 'finishReason')) {
    case 'length':
      return {
        cause: 'cut-off',
        message: `The reply was cut off at ${count(outputTokens)} tokens, thinking included.`,
        advice:
          outputTokens < limits.outputTokens
            ? "Raise the agent's maxOutputTokens, unless its replies are meant to be this short."
            : "Raise --max-output-tokens, or lower the agent's reasoning.",
      };
    case 'content-filter':
      return {
        cause: 'filtered',
        message: "The provider's content filter stopped a harmless reply.",
        advice: 'Check the filter settings of the account or the deployment.',
      };
  }
  return undefined;
}

const REFUSAL_ADVICE: Record<CheckName, string> = {
  text: "Check the model's id, and the agent's providerOptions and call settings.",
  tools:
    'Give agents that have tools or handoffs a model that supports tools. On a server of your own, ' +
    'turn on tool calling.',
  output: 'Give agents that have an output a model that supports structured output.',
  stream:
    'Ask the provider to allow streaming for this model, or use generate rather than execute.',
  'second-turn':
    'The provider refused a history that holds its own reply. If it keeps no responses for this ' +
    'account, set store: false in providerOptions. Otherwise check any proxy or middleware.',
};

/** The settings of an agent, by how providers spell them when they refuse one. */
const SETTINGS: Record<string, RegExp> = {
  temperature: /temperature/i,
  topP: /\btop.?p\b/i,
  topK: /\btop.?k\b/i,
  presencePenalty: /presence.?penalty/i,
  frequencyPenalty: /frequency.?penalty/i,
  stopSequences: /stop.?sequences|['"`]stop['"`]/i,
  seed: /\bseed\b/i,
  maxOutputTokens: /max.?(output|completion|new)?.?tokens/i,
  'reasoning, or its thinking options in providerOptions': /reasoning|thinking/i,
};

const NO_CONNECTION =
  /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH|CONNECT_TIMEOUT|bad port|Invalid URL|parse URL/i;
const BAD_KEY =
  /(invalid|incorrect|expired|wrong).{0,20}(api.?key|token\b|credential)|(api.?key|token)\b.{0,30}(not valid|invalid|expired)|invalid header value|ByteString/i;
const NO_CREDIT = /insufficient.(quota|credit|balance|funds)|credit balance|out of credit/i;
const UNKNOWN_MODEL =
  /model.{0,80}(not.found|not exist|is invalid|decommissioned)|(unknown|invalid|no such|not a valid).model/i;

function diagnoseProvider(error: unknown, { check, hasReplied, isOwnLimit }: Situation): Diagnosis {
  const chain = causesOf(error, MAX_CAUSES);
  const fields = (key: string): unknown[] => chain.flatMap((link) => fieldOf(link, key) ?? []);
  const status = Number(fields('statusCode')[0] ?? 0);
  const said = ['name', 'message', 'code', 'responseBody'].flatMap(fields).join(' ');

  const { message: text } = describeError(error);
  const message = status >= 300 ? `HTTP ${status}: ${text}` : text;
  const found = (cause: Cause, advice: string): Diagnosis => ({ cause, message, advice });

  if (!status && /LoadAPIKeyError|LoadSettingError|credentials/i.test(said)) {
    return found(
      'no-key',
      'Set what the message names in .env, or in the environment of this command.',
    );
  }
  if (NO_CREDIT.test(said) || status === 402) {
    return found('no-credit', 'Add credit to the account, or raise its spending limit.');
  }
  // A page that is not JSON has an "unexpected token" too.
  const mayBeKey = !hasReplied && status !== 200 && BAD_KEY.test(said);
  if (status === 401 || /AuthenticationError/.test(said) || mayBeKey) {
    return found(
      'bad-key',
      'Check that the key is set, is complete, has not been revoked, and belongs to this server.',
    );
  }
  if (!status && /CERT|SSL|TLS/.test(fields('code').join())) {
    return found(
      'no-connection',
      'Check http or https in baseURL. For a private certificate, set NODE_EXTRA_CA_CERTS.',
    );
  }
  if (!status && NO_CONNECTION.test(said)) {
    return found('no-connection', 'Check baseURL, and that the server is running and reachable.');
  }
  if (status === 429) {
    return found(
      'rate-limit',
      "Try again later, raise the account's rate limit, or add a fallback.",
    );
  }

  if (!hasReplied) {
    if (status === 403) {
      return found(
        'no-access',
        "Give this key access to the model, and check the account's region.",
      );
    }
    if (status < 500 && UNKNOWN_MODEL.test(said)) {
      return found(
        'unknown-model',
        "Check the model's id, and that this account or server has it.",
      );
    }
    if (status === 404 || status === 405) {
      return found(
        'wrong-address',
        "Check the model's id and baseURL, which often ends in /v1. If the server has only " +
          "/chat/completions, use the provider's chat model.",
      );
    }
    if (status === 200 && /JSONParseError|TypeValidationError/.test(said)) {
      return found(
        'wrong-address',
        "The reply is not in this provider's format. Check baseURL and the provider package.",
      );
    }
  }

  if ((status >= 400 && status < 500 && status !== 408) || /UnsupportedFunctionality/.test(said)) {
    // A setting is sent with every request, so it cannot be the cause once one was accepted.
    const [setting] = Object.entries(SETTINGS).find(([, spelling]) => spelling.test(text)) ?? [];
    if (setting === 'maxOutputTokens' && isOwnLimit && !hasReplied) {
      return found(
        'refused-setting',
        "The limit on the reply is the doctor's, not the agent's. If it is too high for this model, " +
          'lower --max-output-tokens.',
      );
    }
    return setting && !hasReplied
      ? found('refused-setting', `Change or remove the agent's ${setting}.`)
      : found('refused-request', REFUSAL_ADVICE[hasReplied ? check : 'text']);
  }
  if (status >= 400) {
    return found(
      'server-error',
      "Try again later, or add a fallback. See the server's log or status.",
    );
  }
  if (status === 200 || /IncompleteReplyError|ECONNRESET|EPIPE|UND_ERR_/.test(said)) {
    return {
      ...found(
        'broken-reply',
        'Check the server, and any proxy that may end or change its replies.',
      ),
      ...(fieldOf(error, 'finishReason') !== undefined && {
        message: 'The reply stopped before it was complete.',
      }),
    };
  }
  return found('unknown', 'Check the provider package and any middleware around the model.');
}
