import { decodeUnicode } from '@retinue/search/text';

/** The text of a file, in the encodings that people save, or `undefined` if it is binary. */
export function textOf(content: string | Uint8Array): string | undefined {
  if (typeof content === 'string') return content;

  const text = decodeUnicode(content);
  if (text !== undefined) return text.includes('\0') ? undefined : text;

  const hasControls = content.some((byte) => byte < 9 || (byte > 13 && byte < 26));
  if (hasControls) return undefined;

  // Without `stream`, some versions of Node read Latin-1, which lacks the euro sign and the dashes.
  return new TextDecoder('windows-1252').decode(content, { stream: true });
}

/** The text of a file that a model asked for. */
export function requireText(path: string, content: string | Uint8Array): string {
  const text = textOf(content);
  if (text !== undefined) return text;
  throw new Error(`"${path}" is a binary file of ${content.length} bytes. It has no text to show.`);
}
