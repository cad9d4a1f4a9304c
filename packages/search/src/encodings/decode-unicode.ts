import { isUtf8 } from 'node:buffer';

const SAMPLE_BYTES = 4096;

/**
 * The text of a file in UTF-8, UTF-16 or UTF-32, without its byte-order mark. It is `undefined` for
 * any other bytes: whether to guess their encoding or to refuse them is the caller's choice.
 */
export function decodeUnicode(content: Uint8Array): string | undefined {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.byteLength);
  const start = bytes.toString('hex', 0, 4);

  if (start === 'fffe0000' || start === '0000feff') return decodeUtf32(bytes, start === 'fffe0000');
  if (start.startsWith('fffe')) return new TextDecoder('utf-16le').decode(bytes);
  if (start.startsWith('feff')) return new TextDecoder('utf-16be').decode(bytes);

  const encoding = unmarkedUtf16(bytes) ?? (isUtf8(bytes) ? 'utf-8' : undefined);
  return encoding && new TextDecoder(encoding).decode(bytes);
}

/** ASCII characters put a zero in the same half of their code units: at the start, or in many. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  if (!sample.includes(0)) return undefined;

  const zeros = (half: number): number =>
    sample.filter((byte, index) => byte === 0 && index % 2 === half).length;
  const half =
    [1, 0].find((it) => sample[it] === 0 && sample[it + 2] === 0) ??
    [1, 0].find((it) => zeros(it) >= Math.max(2, sample.length / 100, zeros(1 - it) * 3 + 1));
  if (half === undefined) return undefined;

  // Binary data has such zeros too, but then reads as control characters.
  const encoding = half === 1 ? 'utf-16le' : 'utf-16be';
  const controls = new TextDecoder(encoding).decode(sample).match(/[^\P{Cc}\s\x85]/gu) ?? [];
  return controls.length <= sample.length / 100 ? encoding : undefined;
}

function decodeUtf32(bytes: Buffer, isLittleEndian: boolean): string {
  let text = '';
  for (let at = 4; at + 4 <= bytes.length; at += 4) {
    const code = isLittleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    text += String.fromCodePoint(code <= 0x10ffff ? code : 0xfffd);
  }
  return text;
}
