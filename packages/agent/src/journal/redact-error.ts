import type { WireRequest } from '../model/wire-request.ts';
import { abortable } from '../tree/signals.ts';
import { redactLongWords, redactText, secretsIn } from './redact.ts';

/** The headers that providers' packages add to say what they are. Errors often name these. */
const PUBLIC_HEADER = /^(user-agent|content-type|accept)$|-(version|beta)$/i;

/** Everything in a request that can hold a credential. */
interface Sent extends Pick<WireRequest, 'tools' | 'settings'> {
  model: object;
  headers: object | undefined;
}

/**
 * Takes a request's credentials out of its error's message. Providers quote a refused key back,
 * and the message goes on to journals and other models.
 */
export async function redactError(error: unknown, sent: Sent, signal: AbortSignal): Promise<void> {
  const { message, statusCode } = Object(error);
  if (typeof message !== 'string' || error === signal.reason) return;

  const own = await abortable(ownHeaders(sent.model), signal).catch(() => undefined);
  const secrets = secretsIn([
    { headers: [sent.headers, own] },
    sent.settings,
    sent.tools.filter(({ type }) => type === 'provider'),
  ]);

  let redacted = redactText(message, secrets);
  // A wrapped model does not show its key.
  if (!own?.length && (statusCode === 401 || statusCode === 403 || signal.aborted)) {
    redacted = redactLongWords(redacted);
  }
  if (redacted === message) return;
  Reflect.defineProperty(Object(error), 'message', { value: redacted, configurable: true });
}

/** The SDK's own providers keep their key only here. It throws when no key is set. */
async function ownHeaders(model: object): Promise<unknown[]> {
  const { headers } = Object(Object(model).config);
  return Object.entries((await (typeof headers === 'function' ? headers() : headers)) ?? {})
    .filter(([name]) => !PUBLIC_HEADER.test(name))
    .map(([, value]) => value);
}
