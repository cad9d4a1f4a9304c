import { fieldOf, isObject } from '@retinue/store/internal';
import type { FilePart, ModelMessage, TextPart } from 'ai';

/** A file in a message or in a tool's result, whichever of the SDK's shapes it came in. */
export interface FileInfo {
  /** In lower case. It may be only a top level, such as `image`. */
  mediaType: string;
  filename: string | undefined;
  source:
    | { type: 'data'; data: string | Uint8Array }
    | { type: 'text'; text: string }
    | { type: 'url'; url: string }
    | { type: 'reference'; providers: string[] | undefined };
}

const TEXT_TYPE = /^text\b|[/+](json|jsonl|x-ndjson|xml|yaml|x-yaml|toml|csv|sql|javascript|x-sh)$/;

/** How the base64 of the commonest files begins. The SDK trusts this over a declared type. */
const SIGNATURES = Object.entries({
  iVBORw: 'image/png',
  '/9j/': 'image/jpeg',
  R0lGOD: 'image/gif',
});

const files = new WeakMap<object, FileInfo>();
const texts = new WeakMap<FileInfo, string | undefined>();

/** The file that a part holds, if it holds one. */
export function fileOf(part: { type: string }): FileInfo | undefined {
  if (part.type === 'text' || !/^(file|image|media)\b/.test(part.type)) return undefined;
  const file = files.get(part) ?? readFile(part);
  files.set(part, file);
  return file;
}

function readFile(part: { type: string }): FileInfo {
  const given = fieldOf(part, 'data') ?? fieldOf(part, 'image') ?? fieldOf(part, 'url');
  const { source, mediaType: ownType } = readSource(given);
  const declared = ownType ?? fieldOf(part, 'mediaType') ?? part.type.split('-')[0];
  const filename = fieldOf(part, 'filename');

  const start = source.type === 'data' ? base64Of(source.data.slice(0, 9)) : '';
  const detected = SIGNATURES.find(([signature]) => start.startsWith(signature))?.[1];
  const [mediaType = ''] = String(detected ?? declared)
    .toLowerCase()
    .split(/;|\/\*/);
  return { mediaType, filename: typeof filename === 'string' ? filename : undefined, source };
}

function readSource(given: unknown): { source: FileInfo['source']; mediaType?: string } {
  if (given instanceof Uint8Array) return { source: { type: 'data', data: given } };
  if (given instanceof ArrayBuffer) return readSource(new Uint8Array(given));

  if (typeof given === 'string' || given instanceof URL) {
    const text = String(given);
    if (text.startsWith('data:')) {
      const comma = text.indexOf(',');
      return {
        source: { type: 'data', data: text.slice(comma + 1) },
        mediaType: text.slice(5, comma),
      };
    }
    const isLink = /^[a-z][a-z\d+.-]{0,30}:/i.test(text);
    return { source: isLink ? { type: 'url', url: text } : { type: 'data', data: text } };
  }

  const tag = fieldOf(given, 'type');
  if (tag === 'data' || tag === 'url') return readSource(fieldOf(given, tag));
  if (tag === 'text') return { source: { type: 'text', text: String(fieldOf(given, 'text')) } };

  const ids = fieldOf(given, 'reference') ?? given;
  return { source: { type: 'reference', providers: isObject(ids) ? Object.keys(ids) : undefined } };
}

/** Inline data as base64. */
export function base64Of(data: string | Uint8Array): string {
  return typeof data === 'string' ? data : Buffer.from(data).toString('base64');
}

/** Inline data as bytes. */
export function bytesOf(data: string | Uint8Array): Buffer {
  if (typeof data === 'string') return Buffer.from(data, 'base64');
  return Buffer.from(data.buffer, data.byteOffset, data.byteLength);
}

/** The size of a file that is in the message, and 0 for a link or a provider's file. */
export function sizeOfFile({ source }: FileInfo): number {
  if (source.type === 'text') return Buffer.byteLength(source.text);
  if (source.type !== 'data') return 0;
  return typeof source.data === 'string'
    ? Math.ceil(source.data.length * 0.75)
    : source.data.length;
}

/** Whether a file's type says that it is text. */
export function isTextType({ mediaType }: FileInfo): boolean {
  return TEXT_TYPE.test(mediaType);
}

/** Whether a file is an image. */
export function isImage({ mediaType }: FileInfo): boolean {
  return mediaType.startsWith('image');
}

/** Whether a file is an image of a format that nearly every provider reads. */
export function isCommonImage({ mediaType }: FileInfo): boolean {
  return /^image($|\/(png|jpe?g|gif|webp)$)/.test(mediaType);
}

/** Whether a file is a PDF, or may turn out to be one. */
export function isPdf({ mediaType }: FileInfo): boolean {
  return mediaType === 'application/pdf' || mediaType === 'application';
}

/** What a file says, if it is in the message and is text. Browsers often give text another type. */
export function textOfFile(file: FileInfo): string | undefined {
  const { source } = file;
  if (source.type === 'text') return source.text;
  if (source.type !== 'data') return undefined;
  if (!isTextType(file) && /^(image|audio|video)|pdf$/.test(file.mediaType)) return undefined;

  if (!texts.has(file)) texts.set(file, decode(bytesOf(source.data), isTextType(file)));
  return texts.get(file);
}

function decode(bytes: Buffer, isText: boolean): string | undefined {
  const mark = bytes.toString('hex', 0, 2);
  const encoding = mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8';
  if (encoding === 'utf-8' && bytes.includes(0)) return undefined;

  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    // Without `stream`, some versions of Node read Latin-1, which lacks the euro sign and the dashes.
    return isText ? new TextDecoder('windows-1252').decode(bytes, { stream: true }) : undefined;
  }
}

/** How a note names a file. */
export function nameOfFile({ filename, mediaType }: FileInfo): string {
  const name = filename === undefined ? '' : ` ${JSON.stringify(filename.slice(0, 200))}`;
  return `file${name} (${mediaType.replace(/[^\w/+.-]/g, '').slice(0, 100)})`;
}

/** A file as text: what it says, or else a note that it was there. */
export function fileAsText(file: FileInfo, text = textOfFile(file)): TextPart {
  const name = nameOfFile(file);
  if (text === undefined)
    return { type: 'text', text: `[A ${name} is left out: you cannot read it.]` };
  return { type: 'text', text: `[Start of the ${name}]\n${text}\n[End of the file]` };
}

/** A file from a tool's result as a part of a user's message. */
export function asFilePart(file: FileInfo): FilePart | TextPart {
  const { source, mediaType, filename } = file;
  if (source.type === 'reference') return fileAsText(file);
  const data =
    source.type === 'url' ? ({ type: 'url', url: new URL(source.url) } as const) : source;
  return { type: 'file', data, mediaType, ...(filename !== undefined && { filename }) };
}

/** False for a message of text, calls and plain results, which is nearly every one. */
export function mayHoldFiles({ content }: ModelMessage): boolean {
  if (typeof content === 'string') return false;
  return content.some((part) =>
    part.type === 'tool-result'
      ? part.output.type === 'content'
      : part.type !== 'text' && part.type !== 'tool-call',
  );
}
