import { decodeUnicode } from '@retinue/search/text';
import iconv from 'iconv-lite';
import { legacyEncodingOf } from './legacy-encoding-of.ts';
import { UnreadableError } from './unreadable-error.ts';

/**
 * The text of a file however it was saved, with `\n` line ends and no byte-order mark. Bytes that
 * are not Unicode are read in the `declared` encoding, or else in the one that they look like.
 */
export async function decodeText(bytes: Buffer, declared?: string): Promise<string> {
  const text = (decodeUnicode(bytes) ?? iconv.decode(bytes, await encodingOf(bytes, declared)))
    .replace(/\r+\n|[\r\u0085\u2028\u2029]/g, '\n')
    .replaceAll('\ufeff', '');

  if (isBinary(text)) throw new UnreadableError('it holds binary data, not text');
  return text;
}

async function encodingOf(bytes: Buffer, declared: string | undefined): Promise<string> {
  if (isDamagedUtf8(bytes)) return 'utf-8';
  return declared && iconv.encodingExists(declared) ? declared : legacyEncodingOf(bytes);
}

/** One damaged byte should not turn every accent of a UTF-8 file into two wrong letters. */
function isDamagedUtf8(bytes: Buffer): boolean {
  if (bytes.toString('hex', 0, 3) === 'efbbbf') return true;

  const accents = bytes.toString('utf8').replace(/\p{ASCII}+/gu, '');
  return accents.replaceAll('\ufffd', '').length > accents.length * 0.75;
}

function isBinary(text: string): boolean {
  const sample = text.slice(0, 4096);
  const controls = sample.match(/[^\P{Cc}\s]/gu) ?? [];
  const nulls = controls.filter((control) => control === '\0');

  return nulls.length > sample.length / 50 || controls.length > 8 + sample.length / 20;
}
