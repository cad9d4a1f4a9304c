import { decodeUnicode } from '@retinue/search/text';

/** The text of a file, in the encodings that people save, or `undefined` if it is binary. */
export function textOf(content: string | Uint8Array): string | undefined {
  if (typeof content === 'string') return content;

  const text = decodeUnicode(content);
  if (text !== undefined) return text.includes('\0') ? undefined : text;

  const hasControls = content.some((byte) => byte < 9 || (byte > 13 && byte < 26));
  return hasControls ? undefined : new TextDecoder('windows-1252').decode(content);
}

/** The text of a file that a model asked for. */
export function requireText(path: string, content: string | Uint8Array): string {
  const text = textOf(content);
  if (text !== undefined) return text;
  throw new Error(`"${path}" is a binary file of ${content.length} bytes. It has no text to show.`);
}
