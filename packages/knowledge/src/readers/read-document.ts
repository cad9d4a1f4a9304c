import { extname } from 'node:path';
import type { Block } from './block.ts';
import { readPlainText } from './read-plain-text.ts';
import { readRestructuredText } from './read-restructured-text.ts';
import { readSheets } from './read-sheets.ts';

/** Goes up whenever a file gives other blocks or passages, so that stored ones are read again. */
export const READERS_VERSION = 4;

const MAX_FILE_MEGABYTES = 100;

type Reader = (bytes: Buffer) => Promise<Block[]>;

const decode = async (bytes: Buffer): Promise<string> =>
  (await import('../files/decode-text.ts')).decodeText(bytes);

/** Each format's libraries are loaded when a file needs them. */
const formats: Record<string, Reader> = {
  'md markdown mdx': async (bytes) =>
    (await import('./read-markdown.ts')).readMarkdown(await decode(bytes)),
  'txt text': async (bytes) => readPlainText(await decode(bytes)),
  rst: async (bytes) => readRestructuredText(await decode(bytes)),
  'html htm xhtml': async (bytes) => (await import('./read-html.ts')).readHtml(bytes),
  pdf: async (bytes) => (await import('./read-pdf.ts')).readPdf(bytes),
  'docx docm': async (bytes) => (await import('./read-word.ts')).readWord(bytes),
  'xlsx xlsm': async (bytes) =>
    readSheets(await (await import('../files/parse-workbook.ts')).parseWorkbook(bytes)),
  'csv tsv': async (bytes) =>
    readSheets([await (await import('../files/parse-delimited.ts')).parseDelimited(bytes)]),
};

const readers = new Map<string, Reader>(
  Object.entries(formats).flatMap(([names, read]) =>
    names.split(' ').map((name): [string, Reader] => [`.${name}`, read]),
  ),
);

/** The reader for a file, or the reason why it is not read. */
export function readerFor(source: string, bytes: number): Reader | string {
  const extension = extname(source).toLowerCase();
  const read = readers.get(extension);

  if (/(?:^|\/)~\$[^/]*$/.test(source)) return "it is Office's lock file for an open document";
  if (read && bytes > MAX_FILE_MEGABYTES * 1e6)
    return `it is over ${MAX_FILE_MEGABYTES} MB; split it`;
  if (read) return read;

  if (/^\.(?:doc|odt|rtf|pages|epub)$/.test(extension)) return 'save it as .docx, PDF or text';
  if (/^\.(?:xls|xlsb|ods|numbers)$/.test(extension)) return 'save it as .xlsx or CSV';
  if (/^\.(?:pptx?|odp|key)$/.test(extension)) return 'save it as PDF';
  return extension ? `${extension} files are not read` : 'it has no extension to tell its format';
}
