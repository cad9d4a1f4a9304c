import { agent, generate } from '@retinue/agent';
import { scriptedModel } from '@retinue/agent/testing';
import { InMemoryContextStore } from '@retinue/store';
import { describe, expect, it } from 'vitest';
import { type Call, calling, callTools } from '../fixtures/call-tools.ts';
import { workspace } from '../index.ts';

const run = (files, ...calls: Call[]) => callTools(workspace(), calls, { workspace: files });
const edit = (oldText, newText, more = {}): Call => [
  'edit_file',
  { path: 'a.md', oldText, newText, ...more },
];
const has = (...texts) => texts.map((text) => expect.stringMatching(text));
const PNG = new Uint8Array([0x89, 0x50, 0x4e, 0x47, 0, 0, 0, 13]);

describe('workspace()', () => {
  it.each([undefined, new InMemoryContextStore()])(
    "applies a reply's calls in order (%#)",
    async (store) => {
      const { said, files } = await callTools(
        workspace(),
        [
          ['write_file', { path: 'a.md', content: 'draft' }],
          ['write_file', { path: './a.md', content: 'one two' }],
          edit('one', 'three'),
          edit('missing', ''),
          edit('three two', '$& 4'),
          ['read_file', { path: '/a.md' }],
          ['list_files', {}],
        ],
        { store },
      );

      expect(files).toEqual({ 'a.md': '$& 4' });
      expect(said[1]).toContain('in place of the 5');
      expect(said[3]).toMatch(/^error: oldText is not in/);
      expect(said.slice(-2)).toEqual(['$& 4', 'a.md (4 bytes)']);
    },
  );

  it('keeps the edits that parallel delegates make to one file', async () => {
    const names = ['a', 'b', 'c'];
    const editor = (name) => {
      const model = scriptedModel([calling(edit(name, name.toUpperCase())), 'Done.']);
      return [name, agent({ name, model, use: [workspace()] }).asTool()];
    };
    const model = scriptedModel([
      calling(...names.map((it): Call => [it, { input: 'Go' }])),
      'Done.',
    ]);
    const lead = agent({ name: 'Lead', model, tools: Object.fromEntries(names.map(editor)) });

    const options = { store: new InMemoryContextStore(), workspace: { 'a.md': 'a b c' } };
    expect((await generate(lead, 'Go', undefined, options)).workspace).toEqual({ 'a.md': 'A B C' });
  });

  it('edits only where the text is unambiguous, and keeps line endings and bytes', async () => {
    const twice = await run(
      { 'a.md': 'x x' },
      edit('x', 'y'),
      edit('x', 'z', { replaceAll: true }),
    );
    expect(twice.said).toEqual(has(/^error: .*more than once/, 'Replaced 2'));

    const bytes = (text) => new TextEncoder().encode(text);
    const saved = await run({ 'a.md': bytes('\uFEFFé\r\nb\r\n') }, edit('é\nb', 'c\nd'));
    expect(saved.files).toEqual({ 'a.md': bytes('\uFEFFc\r\nd\r\n') });

    const huge = await run(
      { 'a.md': 'x'.repeat(1e5) },
      edit('x', 'y'.repeat(1e5), { replaceAll: true }),
    );
    expect(huge.said).toEqual(has(/^error: .*32 MiB/));
  });

  it('says what is wrong with a path', async () => {
    const { said, files } = await run(
      { 'notes/a.md': '' },
      ['read_file', { path: '../x' }],
      ['write_file', { path: 'notes/../../x', content: '' }],
      ['search_files', { path: '..', query: 'a' }],
      ['read_file', { path: 'b.md' }],
      ['read_file', { path: 'notes' }],
      ['write_file', { path: 'notes', content: '' }],
      ['write_file', { path: 'notes/a.md/b', content: '' }],
      ['read_file', { path: 'notes/a.md' }],
    );

    const leaves = /^error: .*leaves the workspace/;
    expect(said).toEqual(
      has(
        leaves,
        leaves,
        leaves,
        'no file "b.md"',
        'is a folder',
        'is a folder',
        'is a file',
        'is empty',
      ),
    );
    expect(files).toEqual({ 'notes/a.md': '' });
  });

  it('reads text in any usual encoding, and names a binary file', async () => {
    const { said } = await run(
      {
        'a.md': PNG,
        wide: Buffer.from('\uFEFFcafé', 'utf16le'),
        old: Buffer.from('\x93café\x94 \x96 \x805', 'latin1'),
      },
      ['read_file', { path: 'a.md' }],
      edit('P', 'Q'),
      ['search_files', { query: 'CAFÉ' }],
    );
    expect(said).toEqual([
      ...has('binary file of 8 bytes', 'binary file'),
      'old:1: “café” – €5\nwide:1: café\n[Binary files skipped: 1.]',
    ]);
  });

  it('gives all of a long file by pages, long lines too', async () => {
    const text = `${'line\n'.repeat(5000)}x${'😀'.repeat(25_000)}\nend`;
    let read = '';

    for (let start: object | undefined = {}; start; ) {
      const [page] = (await run({ a: text }, ['read_file', { path: 'a', ...start }])).said;
      const [note, line, column = 1] =
        /\n\[Cut here.*line: (\d+)(?:, column: (\d+))?.\]$/.exec(page) ?? [];
      expect(page.length).toBeLessThan(20_100);
      read += note ? page.slice(0, -note.length) : page;
      start = note && { line: Number(line), column: Number(column) };
    }
    expect(read).toBe(text);
    expect((await run({ a: 'x\n' }, ['read_file', { path: 'a', line: 2 }])).said).toEqual(
      has('no line 2'),
    );
  });

  it('bounds a search, and stops a regular expression that would never end', async () => {
    const { said } = await run(
      { many: 'hit\n'.repeat(1000), long: `${'a'.repeat(5000)}(1+1)` },
      ['search_files', { query: '^h.t$', regex: true }],
      ['search_files', { query: '(1+1)' }],
      ['search_files', { query: '(a+)+$', regex: true }],
      ['search_files', { query: '(', regex: true }],
    );

    expect(said[0].split('\n').slice(49)).toEqual(has('^many:50: hit$', 'There are more'));
    expect(said.slice(1)).toEqual(
      has(/^long:1:4941: …a{60}\(1\+1\)$/, 'was stopped', 'Invalid regular'),
    );
  });

  it('lists a full workspace by pages, and refuses one more file', async () => {
    const full = Object.fromEntries(
      Array.from({ length: 10_000 }, (_, at) => [`f${10_000 + at}`, '']),
    );
    const { said } = await run(
      full,
      ['list_files', {}],
      ['list_files', { skip: 9999 }],
      ['write_file', { path: 'more', content: '' }],
    );
    expect(said).toEqual(
      has(/give skip: \d+\.\]$/, /^f19999 \(0 bytes\)$/, /^error: The workspace is full/),
    );
  });

  it('refuses options that it does not have', () => {
    for (const options of [{ root: '.' }, { shell: 'yes' }, './files'])
      expect(() => workspace(options)).toThrow(/takes only \{ shell/);
  });
});
