const SECRET_FIELD =
  /api.?key|access.?key|token$|secret|password|authorization|credential|headers?$|cookie|byok/i;
const KEY_LIKE =
  /\b(?:sk|gsk|xai|pplx|vck)[-_][\w*-]{8,}|\bAIza[\w-]{20,}|\bBearer [\w.~+/=-]{8,}/g;
const URL_SECRET =
  /(?<=[?&][\w-]{0,20}(?:key|token|secret)=)[^&\s"]+|(?<=:\/\/)[^/\s:@]+:[^/\s@]+(?=@)/gi;
const LONG_WORD = /[\w+/=-]{20,}/g;
const MIN_SECRET_LENGTH = 8;
const REDACTED = '[redacted]';

/** A copy of some provider options without the credentials that a few of them hold. */
export function redactOptions<Value>(options: Value): Value {
  return JSON.parse(JSON.stringify(options), (key, value) => {
    if (SECRET_FIELD.test(key) && ['string', 'object'].includes(typeof value)) return REDACTED;
    return typeof value === 'string' ? redactText(value) : value;
  });
}

/** Every text that lies under a field whose name marks it as a credential or a header. */
export function secretsIn(value: unknown, isSecret = false): string[] {
  if (typeof value === 'string') {
    const parts = isSecret ? [value, value.replace(/^\w+ /, '')] : (value.match(URL_SECRET) ?? []);
    return parts.filter(({ length }) => length >= MIN_SECRET_LENGTH);
  }
  if (typeof value !== 'object' || value === null) return [];

  return Object.entries(value).flatMap(([key, item]) =>
    secretsIn(item, isSecret || SECRET_FIELD.test(key)),
  );
}

/** A text without anything shaped like a key, and without the given secrets. */
export function redactText(text: string, secrets: readonly string[] = []): string {
  let redacted = text;
  for (const secret of secrets.toSorted((a, b) => b.length - a.length)) {
    redacted = redacted.replaceAll(secret, REDACTED);
  }
  return redacted.replace(KEY_LIKE, REDACTED).replace(URL_SECRET, REDACTED);
}

/** A text without its long words of letters and digits, any of which could be a key. */
export function redactLongWords(text: string): string {
  return text.replace(LONG_WORD, (word) => (/\d/.test(word) ? REDACTED : word));
}
