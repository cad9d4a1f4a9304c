import { RetinueError } from '@retinue/store/internal';
import { WORDINGS } from '../profiles/find-profile.ts';
import type { Wording } from '../profiles/profile.ts';
import { factsOf, fieldsOf } from './error-fields.ts';
import { IncompleteReplyError } from './incomplete-reply-error.ts';

/** A failure, whether it came as a status, inside a stream or as a finish reason. */
export type Failure =
  | { kind: 'transient' }
  | { kind: 'fatal' }
  | { kind: 'rejected-call'; reason: string }
  /** `share` is how much of the request would fit, if the provider said. */
  | { kind: 'too-long'; share: number | undefined; countsBytes: boolean }
  | { kind: 'refused'; cause: RefusalCause; said: string };

/**
 * Why a provider refused a request. `filter` is a finish reason that rejects the request,
 * `replyFilter` is one that rejects the reply, and `unknown` is any other bad request.
 */
export type RefusalCause =
  | 'staleReply'
  | 'cacheMark'
  | 'moderation'
  | 'file'
  | 'fileCount'
  | 'slowLink'
  | 'filter'
  | 'replyFilter'
  | 'unknown';

const FIRST_DELAY_MS = 500;
const MAX_BACKOFF_MS = 30_000;

/** The longest `Retry-After` to wait for: with a fallback model, and without one. */
const MAX_WAIT_WITH_FALLBACK_MS = 60_000;
const MAX_WAIT_MS = 15 * 60_000;

/** How much of an error a model is told. */
const MAX_REASON = 1000;

const ABOUT_A_FILE = /\b(image|file|document|pdf|audio|video|media|mime|download)/i;
const ABOUT_THE_SCHEMA = /response.?format|output.?format|json.?(mode|schema)|structured.output/i;
const TOO_MANY_FILES =
  /too (many|much) (image|file|document|media)|(at most|more than|up to|maximum of) \d+ (image|file|document)|number of (image|file|document)s/i;

const OUTPUT_LIMIT = /max(imum)?.?(output|completion|new)?.?tokens|\d in the (completion|output)/i;
const TOO_HIGH = /too large|exceed|at most|less than|fewer|range|maximum|[<>]/i;

/**
 * Matches an error about a setting or a tool's declaration, which no change to the messages can
 * fix.
 */
const A_PARAMETER =
  /(unsupported|unknown|unrecognized) (parameter|request argument)|\b(temperature|top.?[pk]|(presence|frequency).?penalty|stop.?sequences|max.?(output|completion)?.?tokens|budget.?tokens|reasoning.?effort|tool.?choice)\b|\btools[.[]\d/i;
const A_MESSAGE = /\b(messages|input|contents)[.[]+\d/;
const ABOUT_CONTENT = /message|input|content|prompt|url|file|image/i;

/** The errors that the SDK and its packages throw for a part that they cannot send. */
const UNSENDABLE =
  /^AI_(UnsupportedFunctionality|InvalidDataContent|NoSuchProviderReference|Download|InvalidPrompt|MessageConversion|TypeValidation)Error$/;

/**
 * Classifies a failure, which decides what happens next. `likelyTokens` gives the size of the
 * request, for a rate limit error that does not state it.
 */
export function classify(error: unknown, likelyTokens?: () => number): Failure {
  if (isTimeout(error)) return { kind: 'transient' };
  if (error instanceof IncompleteReplyError) return classifyCutOff(error);

  const { message, said, status, isRetryable } = factsOf(error);
  const overAccount = says(said, 'tooLongForAccount');
  if (says(said, 'noCredit') || status === 401 || (status === 402 && !overAccount))
    return { kind: 'fatal' };
  if (says(said, 'rejectedCall'))
    return { kind: 'rejected-call', reason: message.slice(0, MAX_REASON) };

  const tooLong = overAccount ?? says(said, 'tooLong');
  const { used, limit } = tooLong?.groups ?? {};
  const share = used && limit ? Number(limit) / Number(used) : undefined;
  // A rate limit speaks of tokens too. Waiting helps, unless this one request exceeds it.
  if (status === 413 || overAccount || (tooLong && (status !== 429 || share))) {
    return {
      kind: 'too-long',
      share,
      countsBytes: !share && (status === 413 || /payload/i.test(said)),
    };
  }

  const quota = Number(says(said, 'inputQuota')?.groups?.limit);
  const tokens = quota > 0 ? (likelyTokens?.() ?? 0) : 0;
  // The other requests of that minute need room too.
  if (tokens > quota) return { kind: 'too-long', share: quota / tokens / 2, countsBytes: false };

  // Local servers answer a file that their model cannot read with a 500.
  if (status === 500 && says(said, 'file')) return { kind: 'refused', cause: 'file', said };
  if (isRetryable || /ECONNRESET|ETIMEDOUT|EPIPE|UND_ERR_/.test(said)) return { kind: 'transient' };

  const cause = refusalCause(error);
  return cause ? { kind: 'refused', cause, said } : { kind: 'fatal' };
}

function refusalCause(error: unknown): RefusalCause | undefined {
  const { name, message, said, status, param } = factsOf(error);
  const causes = ['staleReply', 'cacheMark', 'moderation', 'file'] as const;
  const worded = causes.find((cause) => says(said, cause));
  if (worded && worded !== 'file') return worded;

  const isBadRequest = [400, 415, 422].includes(status) || UNSENDABLE.test(name);
  if (isBadRequest && TOO_MANY_FILES.test(said)) return 'fileCount';
  // A file that was uploaded and has expired is not found, or no longer one's own.
  if (worded || ((isBadRequest || [403, 404, 412].includes(status)) && ABOUT_A_FILE.test(message)))
    return /time(d.?)?out/i.test(message) ? 'slowLink' : 'file';

  const namesParameter = param
    ? !ABOUT_CONTENT.test(param)
    : A_PARAMETER.test(message) && !A_MESSAGE.test(message);
  return isBadRequest && !(status > 0 && namesParameter) ? 'unknown' : undefined;
}

function classifyCutOff({ kind, rawFinishReason: said = '', text }: IncompleteReplyError): Failure {
  switch (kind) {
    case 'rejected-call':
      return { kind, reason: said };
    case 'too-long':
      return { kind, share: undefined, countsBytes: false };
    case 'refused': {
      const judgedReply = says(said, 'replyFilter') || (text !== '' && !says(said, 'ownRefusal'));
      return { kind, cause: judgedReply ? 'replyFilter' : 'filter', said };
    }
    default:
      return { kind };
  }
}

/** How long to wait after a transient failure, or `undefined` if the provider asks for too long. */
export function retryDelay(
  error: unknown,
  retries: number,
  hasFallback: boolean,
): number | undefined {
  const asked = retryAfterMs(error);
  if (asked !== undefined) {
    return asked <= (hasFallback ? MAX_WAIT_WITH_FALLBACK_MS : MAX_WAIT_MS) ? asked : undefined;
  }

  const backoff = Math.min(FIRST_DELAY_MS * 2 ** retries, MAX_BACKOFF_MS);
  return backoff * (1 - Math.random() / 4);
}

function retryAfterMs(error: unknown): number | undefined {
  const { responseHeaders, cause } = fieldsOf(error);
  const headers = responseHeaders ?? cause?.responseHeaders ?? {};
  const { 'retry-after-ms': ms, 'retry-after': secondsOrDate } = headers;
  const inBody = says(factsOf(error).said, 'retryAfter')?.groups;

  const candidates = [
    ms ? Number(ms) : Number.NaN,
    secondsOrDate ? Number(secondsOrDate) * 1000 : Number.NaN,
    Date.parse(secondsOrDate ?? '') - Date.now(),
    Number(inBody?.ms),
    Number(inBody?.seconds) * 1000,
  ];
  const wait = candidates.find((candidate) => !Number.isNaN(candidate));
  return wait === undefined ? undefined : Math.max(0, wait);
}

/** Whether a provider turned a request down because of its output schema. */
export function refusesSchema(error: unknown): boolean {
  const { status, message } = factsOf(error);
  if (status !== 400 && status !== 422) return false;
  return ABOUT_THE_SCHEMA.test(message) || says(message, 'schema') !== undefined;
}

/** Whether a provider turned a request down because the limit on its reply is too high. */
export function refusesOutputLimit(error: unknown): boolean {
  const { status, message } = factsOf(error);
  return [400, 402, 422].includes(status) && OUTPUT_LIMIT.test(message) && TOO_HIGH.test(message);
}

/** Whether the provider may have worked on a failed request, rather than turning it down. */
export function brokeOff(error: unknown): boolean {
  if (isTimeout(error)) return true;

  const { statusCode, code, cause } = fieldsOf(error);
  const { status } = factsOf(error);
  if (statusCode === 200) return status < 400 || status >= 500;
  const codes = `${code} ${cause?.code} ${cause?.cause?.code}`;
  return /ECONNRESET|UND_ERR_(SOCKET|HEADERS_TIMEOUT|BODY_TIMEOUT)/.test(codes);
}

/** A proxy can pass on any provider's error, so every provider's wording is tried. */
function says(
  said: string,
  what: Exclude<keyof Wording, 'finishReasons' | 'notices' | 'keyPrefix'>,
): RegExpExecArray | undefined {
  const matches = WORDINGS.flatMap((wording) => {
    const match = wording[what]?.exec(said);
    return match ? [match] : [];
  });
  return matches.find(({ groups }) => groups?.used) ?? matches[0];
}

function isTimeout(error: unknown): boolean {
  return RetinueError.isInstance(error) && error.name === 'TimeoutError';
}
