import { IncompleteReplyError } from '../errors/incomplete-reply-error.ts';
import { TimeoutError } from '../errors/timeout-error.ts';

const FIRST_DELAY_MS = 500;
const MAX_BACKOFF_MS = 30_000;

/** The longest `Retry-After` that is waited for: with another model to turn to, and without. */
const MAX_WAIT_WITH_FALLBACK_MS = 60_000;
const MAX_WAIT_MS = 15 * 60_000;

/** The fields by which the SDK's errors, from whichever installed copy, describe a failure. */
interface Failure {
  message?: string;
  code?: unknown;
  statusCode?: number;
  isRetryable?: boolean;
  responseBody?: string;
  responseHeaders?: Record<string, string | undefined>;
  cause?: Failure;
}

/** How long to wait before sending a failed request again, or `undefined` if that would not help. */
export function retryDelay(
  error: unknown,
  retries: number,
  hasFallback: boolean,
): number | undefined {
  if (!isPassing(error)) return undefined;

  const { responseHeaders, cause }: Failure = Object(error);
  const asked = retryAfterMs(responseHeaders ?? cause?.responseHeaders ?? {});
  if (asked !== undefined) {
    return asked <= (hasFallback ? MAX_WAIT_WITH_FALLBACK_MS : MAX_WAIT_MS) ? asked : undefined;
  }

  const backoff = Math.min(FIRST_DELAY_MS * 2 ** retries, MAX_BACKOFF_MS);
  return backoff * (1 - Math.random() / 4);
}

/** Whether a provider turned a request down because of its output schema. */
export function refusesSchema(error: unknown): boolean {
  const { statusCode, message = '' }: Failure = Object(error);
  const isRefusal = statusCode === 400 || statusCode === 422;
  return (
    isRefusal &&
    /response.?format|output.?format|json.?(mode|schema)|structured.output/i.test(message)
  );
}

function isPassing(error: unknown): boolean {
  if (error instanceof TimeoutError) return true;
  if (error instanceof IncompleteReplyError) return error.finishReason !== 'content-filter';

  const { message, code, responseBody, isRetryable, cause }: Failure = Object(error);
  const said = [message, code, responseBody, cause?.code].join(' ');

  // An empty account is reported as a rate limit, and a model's garbled call as a bad request.
  if (said.includes('insufficient_quota')) return false;
  if (/tool_use_failed|json_validate_failed/.test(said)) return true;
  return isRetryable === true || /ECONNRESET|ETIMEDOUT|EPIPE|UND_ERR_/.test(said);
}

function retryAfterMs(headers: NonNullable<Failure['responseHeaders']>): number | undefined {
  const { 'retry-after-ms': ms, 'retry-after': secondsOrDate } = headers;
  const candidates = [
    ms ? Number(ms) : Number.NaN,
    secondsOrDate ? Number(secondsOrDate) * 1000 : Number.NaN,
    Date.parse(secondsOrDate ?? '') - Date.now(),
  ];
  const wait = candidates.find((candidate) => !Number.isNaN(candidate));
  return wait === undefined ? undefined : Math.max(0, wait);
}
