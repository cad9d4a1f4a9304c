const SECRET_FIELD =
  /api.?key|token$|secret|password|authorization|credential|headers?$|cookie|byok/i;
const KEY_LIKE =
  /\b(?:sk|gsk|xai|pplx|vck)[-_][\w*-]{8,}|\bAIza[\w-]{20,}|\bBearer [\w.~+/=-]{8,}/g;
const URL_SECRET =
  /(?<=[?&][\w-]{0,20}(?:key|token|secret)=)[^&\s"]+|(?<=:\/\/)[^/\s:@]+:[^/\s@]+(?=@)/gi;
const MIN_SECRET_LENGTH = 8;
const REDACTED = '[redacted]';

/** A copy of some provider options without the credentials that a few of them hold. */
export function redactOptions<Value>(options: Value): Value {
  return JSON.parse(JSON.stringify(options), (key, value) => {
    if (SECRET_FIELD.test(key) && ['string', 'object'].includes(typeof value)) return REDACTED;
    return typeof value === 'string' ? redactText(value) : value;
  });
}

/** A text without anything shaped like a key, and without the values of the given headers. */
export function redactText(text: string, headers: Record<string, unknown> = {}): string {
  let redacted = text;
  for (const [name, value] of Object.entries(headers)) {
    const secret = String(value).replace(/^Bearer /, '');
    if (/key|token|secret|auth|cookie/i.test(name) && secret.length >= MIN_SECRET_LENGTH) {
      redacted = redacted.replaceAll(secret, REDACTED);
    }
  }
  return redacted.replace(KEY_LIKE, REDACTED).replace(URL_SECRET, REDACTED);
}
