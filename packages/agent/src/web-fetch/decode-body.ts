import { isUtf8 } from 'node:buffer';
import sniffEncoding from 'html-encoding-sniffer';
import iconv from 'iconv-lite';
import type { ContentType } from './content-type.ts';
import type { Body } from './read-body.ts';

const HEAD_BYTES = 64 * 1024;
const META = /<!--|-->|<meta\s[^<>]{0,200}?charset\s*=\s*["']?([\w.:-]+)/gi;

/** Decodes by the byte-order mark, else the header, else the page's own word, else the bytes. */
export function decodeBody(body: Body, { kind, charset }: ContentType): string {
  const head = body.bytes.toString('latin1', 0, HEAD_BYTES);
  const declared = xmlEncoding(head) ?? (kind === 'text' ? undefined : metaCharset(head));

  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  const labels = [charset, declared?.replace(/^utf-16.*/i, 'utf-8')];
  const label = labels.map(encodingOf).find(Boolean) ?? guessEncoding(body);
  const encoding = sniffEncoding(body.bytes.subarray(0, 3), { defaultEncoding: label });

  return iconv.encodingExists(encoding)
    ? iconv.decode(body.bytes, encoding)
    : new TextDecoder(encoding).decode(body.bytes);
}

/** The encoding that browsers take a label to mean: "latin1", for one, is Windows-1252. */
function encodingOf(label: string | undefined): string | undefined {
  try {
    return label && new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

function xmlEncoding(head: string): string | undefined {
  return /^<\?xml\s[^>]{0,100}?encoding\s*=\s*["']([\w.:-]+)/.exec(head)?.[1];
}

/** Looks further than the standard's 1,024 bytes, as browsers do. */
function metaCharset(head: string): string | undefined {
  let inComment = false;

  for (const [token, label] of head.matchAll(META)) {
    if (label === undefined) inComment = token === '<!--';
    else if (!inComment) return label;
  }
  return undefined;
}

function guessEncoding({ bytes, truncated }: Body): string {
  // The limit on bytes may have cut the last character short.
  const cuts = truncated ? [0, 1, 2, 3] : [0];
  return cuts.some((cut) => isUtf8(bytes.subarray(0, bytes.length - cut)))
    ? 'utf-8'
    : 'windows-1252';
}
