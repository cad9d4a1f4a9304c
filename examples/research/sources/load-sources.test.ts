import { symlink } from 'node:fs/promises';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { PDFDocument } from 'pdf-lib';
import { expect, test, vi } from 'vitest';
import { temporaryFolder } from '../../shared/fixtures/temporary-folder.ts';
import { libraryOf, notes } from '../fixtures/notes.ts';
import { loadSources } from './load-sources.ts';

async function textsOf(name: string, content: string | Uint8Array): Promise<string[]> {
  const library = await libraryOf({ [name]: content });

  return library.passagesOf(name).flatMap(({ blocks }) => blocks.map(({ text }) => text));
}

async function pdfOf(...pages: string[]): Promise<Uint8Array> {
  const pdf = await PDFDocument.create();
  for (const text of pages) pdf.addPage().drawText(text, { x: 20, y: 700, size: 10 });

  return pdf.save();
}

test.each(['garden/bees.md', 'company.txt', 'turm.html'] as const)(
  'reads %s alike in UTF-16, in Windows-1252 with CRLF and under an upper-case name',
  async (name) => {
    const clean = await textsOf(name, notes[name]);
    const windows = iconv.encode(notes[name].replaceAll('\n', '\r\n'), 'cp1252');

    expect(await textsOf(name, iconv.encode(notes[name], 'utf16'))).toEqual(clean);
    expect(await textsOf(name.toUpperCase(), windows)).toEqual(clean);
  },
);

test('cuts a text on one line into the same passages as its paragraphs', async () => {
  const paragraphs = Array.from({ length: 90 }, (_, n) => `Rule ${n} is kept by\nall of us.`);
  const passages = await textsOf('a.txt', paragraphs.join('\n\n'));

  expect(passages.length).toBeGreaterThan(1);
  expect(await textsOf('a.txt', paragraphs.join(' ').replaceAll('\n', ' '))).toEqual(passages);
});

test('reads the prose of MDX, without front matter, imports, comments and tags', async () => {
  const mdx = `---\ntitle: Mites\n---\nimport { Note } from 'ui';\n\n<!-- draft -->\n\n<Note>\n  Treat in\n  December.\n</Note>\n`;
  const library = await libraryOf({ 'a.mdx': mdx });

  expect(library.passagesOf('a.mdx')).toEqual([
    {
      source: 'a.mdx',
      headings: ['Mites'],
      blocks: [{ kind: 'markdown', text: 'Treat in December.' }],
    },
  ]);
});

test('reads a page as a browser shows it, in the encoding that it declares', async () => {
  const page = '<meta charset="windows-1251"><style>p{}</style><p>Озеро &amp; <i>море</i></p>';

  expect(await textsOf('a.htm', iconv.encode(page, 'cp1251'))).toEqual(['Озеро & море']);
});

test('reads a PDF and knows its pages', async () => {
  const library = await libraryOf({ 'a.PDF': await pdfOf('A cover.', 'The tide turns\nat noon.') });

  expect(library.search('tide').passages).toMatchObject([
    { page: 2, blocks: [{ text: 'The tide turns at noon.' }] },
  ]);
});

test('names and skips each file that it cannot read, and survives a loop of links', async () => {
  const folder = await temporaryFolder({
    'good.md': 'This one is fine.',
    'broken.pdf': '%PDF-1.7 and no more',
    'scan.pdf': await pdfOf(''),
    'binary.txt': new Uint8Array(200),
    'deep.md': `${'>'.repeat(20_000)} Deep down.`,
    'letter.docx': 'PK',
    'photo.png': 'not a document',
  });
  await symlink(join(folder, 'gone'), join(folder, 'dangling.md'));
  await symlink(folder, join(folder, 'loop'));
  const onSkip = vi.fn();

  expect((await loadSources(folder, onSkip)).files).toBe(1);
  expect(Object.fromEntries(onSkip.mock.calls)).toEqual({
    'binary.txt': 'it holds binary data, not text',
    'broken.pdf': expect.stringContaining('it cannot be read as a PDF'),
    'dangling.md': 'it does not exist',
    'deep.md': expect.stringContaining('nested too deeply'),
    'letter.docx': 'save it as PDF, HTML or text',
    'scan.pdf': expect.stringContaining('OCR'),
  });
});

test('refuses a folder with nothing to read', async () => {
  await expect(loadSources(await temporaryFolder(), vi.fn())).rejects.toThrow('has no readable');
});
