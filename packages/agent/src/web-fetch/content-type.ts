/** What a `Content-Type` header says. */
export interface ContentType {
  mediaType: string;
  /** `'unknown'` leaves the decision to the bytes. */
  kind: 'html' | 'text' | 'binary' | 'unknown';
  charset: string | undefined;
}

const TEXT =
  /^text\/|\+(json|xml|yaml)$|^application\/(x-)?(json|jsonl|ndjson|xml|yaml|toml|javascript|ecmascript|typescript|markdown|csv|sql|sh)$/;

/** Reads a `Content-Type` header, which may be missing. */
export function parseContentType(header = ''): ContentType {
  const mediaType = /^\s*([\w.+-]{1,64}\/[\w.+-]{1,127})/.exec(header)?.[1]?.toLowerCase() ?? '';
  const charset = /;\s*charset\s*=\s*["']?([\w.:-]+)/i.exec(header)?.[1];

  return { mediaType, kind: kindOf(mediaType), charset };
}

function kindOf(mediaType: string): ContentType['kind'] {
  if (mediaType === '') return 'unknown';
  if (mediaType === 'text/html' || mediaType === 'application/xhtml+xml') return 'html';
  return TEXT.test(mediaType) ? 'text' : 'binary';
}
