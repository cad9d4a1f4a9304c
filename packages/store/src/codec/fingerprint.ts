import { encodeValue } from './encode-value.ts';
import { nodeCrypto } from './on-first-use.ts';

/** A hash of a value, the same in every process. */
export function fingerprint(value: unknown): string {
  const text = typeof value === 'string' ? value : encodeValue(value, { lenient: true });
  return sha256(text, 'hex').slice(0, 32);
}

/** `hash` is the faster for short texts, and came in Node 20.12. */
export function sha256(text: string, encoding: 'hex' | 'base64url'): string {
  const crypto = nodeCrypto();
  return (
    crypto.hash?.('sha256', text, encoding) ??
    crypto.createHash('sha256').update(text).digest(encoding)
  );
}
