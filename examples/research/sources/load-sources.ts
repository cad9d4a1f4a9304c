import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { InputError, reasonOf } from '../../shared/input-error.ts';
import { decodeText } from '../../shared/text/decode-text.ts';
import type { Block } from './block.ts';
import { type Passage, passagesOf } from './passages.ts';
import { readMarkdown } from './read-markdown.ts';
import { readPlainText } from './read-plain-text.ts';

const maxFileMegabytes = 100;
const maxCharacters = 100_000_000;

type Reader = (bytes: Buffer) => Block[] | Promise<Block[]>;

const markdown: Reader = (bytes) => {
  const text = decodeText(bytes);

  try {
    return readMarkdown(text);
  } catch (error) {
    // The parser recurses, so thousands of nested quotes or lists overflow the stack.
    if (!(error instanceof RangeError)) throw error;
    throw new InputError('its Markdown is nested too deeply; save it as .txt');
  }
};
const plainText: Reader = (bytes) => readPlainText(decodeText(bytes));
const html: Reader = async (bytes) => (await import('./read-html.ts')).readHtml(bytes);
const pdf: Reader = async (bytes) => (await import('./read-pdf.ts')).readPdf(bytes);

const readers: Record<string, Reader> = {
  '.md': markdown,
  '.markdown': markdown,
  '.mdx': markdown,
  '.txt': plainText,
  '.text': plainText,
  '.html': html,
  '.htm': html,
  '.xhtml': html,
  '.pdf': pdf,
};

/** Documents that a user would expect to be searched, unlike pictures or code. */
const otherDocuments = /\.(?:docx?|odt|rtf|pages|epub|pptx?)$/i;

/** What could be read of a folder. */
export interface Sources {
  files: number;
  passages: Passage[];
}

/**
 * Reads every document below a folder, in the order of their names. Hidden files and nested
 * `node_modules` are passed over; whatever cannot be read goes to `onSkip`.
 */
export async function loadSources(
  folder: string,
  onSkip: (source: string, reason: string) => void,
): Promise<Sources> {
  const sources: Sources = { files: 0, passages: [] };
  const visited = new Set<string>();
  let characters = 0;

  async function readFolder(below: string): Promise<void> {
    const path = await realpath(join(folder, below));
    if (visited.has(path)) return;
    visited.add(path);

    for (const name of (await readdir(path)).sort()) {
      if (name.startsWith('.') || name === 'node_modules' || characters > maxCharacters) continue;
      await readEntry(below + name).catch((error) => onSkip(below + name, reasonOf(error)));
    }
  }

  async function readEntry(source: string): Promise<void> {
    const path = join(folder, source);
    const entry = await stat(path);
    if (entry.isDirectory()) return readFolder(`${source}/`);

    const read = readers[extname(source).toLowerCase()];
    if (otherDocuments.test(source)) throw new InputError('save it as PDF, HTML or text');
    if (!read) return;
    if (!entry.isFile()) throw new InputError('it is not a regular file');
    if (entry.size > maxFileMegabytes * 1e6) {
      throw new InputError(`it is over ${maxFileMegabytes} MB; split it`);
    }

    const blocks = await read(await readFile(path));
    for (const { text } of blocks) characters += text.length;
    for (const passage of passagesOf(source, blocks)) sources.passages.push(passage);
    sources.files += 1;
  }

  await readFolder('').catch((error: unknown) => {
    throw new InputError(`Cannot read the sources folder ${folder}: ${reasonOf(error)}.`);
  });

  if (characters > maxCharacters) {
    throw new InputError(`${folder} holds over 100 million characters. Name a smaller folder.`);
  }
  if (sources.passages.length === 0) {
    throw new InputError(`${folder} has no readable Markdown, MDX, text, HTML or PDF file.`);
  }
  return sources;
}
