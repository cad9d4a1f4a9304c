import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { indexItems } from '@retinue/search';
import { SqliteContextStore } from '@retinue/store';
import { expect, onTestFinished, test } from 'vitest';
import { libraryOf, notes } from '../fixtures/notes.ts';
import { temporaryFolder } from '../fixtures/temporary-folder.ts';
import { openLibrary } from '../index.ts';

/** A folder with an index inside it. `open` also says how many files it read. */
async function indexed(files: Record<string, string> = notes) {
  const folder = await temporaryFolder(files);
  const index = join(folder, 'index.db');

  async function open(options = {}) {
    let read = 0;
    const library = await openLibrary({ folder, index, onProgress: () => read++, ...options });
    onTestFinished(() => library.close());
    return { ...library, read };
  }
  return { folder, index, open };
}

test.each([
  ['How long do workers survive?', 'garden/bees.md'],
  ['绿茶用多少度的水', 'cha.txt'],
  ['глубина Байкала', 'ozero.txt'],
])('finds "%s" in %s', async (query, source) => {
  expect((await (await libraryOf(notes)).search(query))[0]?.source).toBe(source);
});

test('ranks as BM25 over every passage does, although it skips some', async () => {
  let seed = 1;
  const word = () => {
    seed = (seed * 48271) % 2147483647;
    return String(Math.floor(200 ** (seed / 2147483647)));
  };
  const words = (count: number) => Array.from({ length: count }, word).join(' ');
  const texts = Array.from({ length: 300 }, (_, n) => words(5 + (n % 40)));

  const library = await libraryOf({
    'a.md': texts.map((text, n) => `# ${n + 1000}\n\n${text}`).join('\n\n'),
  });
  const plain = indexItems(
    [...texts.keys()],
    [{ text: (n) => `${n + 1000} ${n + 1000} ${texts[n]}` }],
  );

  for (let round = 0; round < 40; round++) {
    const query = words(6);
    expect((await library.search(query, { limit: 5 })).map(({ score }) => score)).toEqual(
      plain.search(query, 5).map(({ score }) => expect.closeTo(score, 4)),
    );
  }
});

test('an index reads only what changed, and then ranks as a new library does', async () => {
  const { folder, open } = await indexed({ ...notes, 'scan.pdf': 'no PDF' });
  const first = await open();
  expect(await open()).toMatchObject({
    read: 0,
    sources: first.sources,
    skipped: [{ source: 'scan.pdf' }],
  });

  await writeFile(join(folder, 'company.txt'), notes['company.txt'].replace('28', '31'));
  await writeFile(join(folder, 'new.md'), 'The queen has paid holiday too.');
  await rm(join(folder, 'turm.html'));
  const later = await open();
  const query = 'paid holiday for the queen in the Nordsee';
  const expected = await (await openLibrary({ folder })).search(query);

  expect(later.read).toBe(2);
  expect(await later.search(query)).toEqual(expected);
  expect(await first.search(query)).toEqual(expected);
  expect(await later.checkQuote('company.txt', 'get 28 days')).toBeUndefined();
});

test('interrupted indexing continues', async () => {
  const { open } = await indexed();
  const controller = new AbortController();
  const onProgress = ({ done }) => done === 2 && controller.abort();

  await expect(open({ abortSignal: controller.signal, onProgress })).rejects.toThrow('aborted');
  expect(await open()).toMatchObject({ read: 3, sources: { length: 5 } });
});

test.each<[string, (bytes: Buffer) => Buffer]>([
  ['is no database', () => Buffer.from('My diary, by mistake.')],
  ['is cut short', (bytes) => bytes.subarray(0, 10_000)],
  ['has lost its later pages', (bytes) => bytes.fill(0, 4096 * 3)],
  [
    'has a broken passage',
    (bytes) => bytes.fill(0, bytes.indexOf('Varroa is'), bytes.indexOf('Varroa is') + 9),
  ],
  [
    'has a changed letter',
    (bytes) => bytes.fill('W', bytes.indexOf('Varroa is'), bytes.indexOf('Varroa is') + 1),
  ],
  [
    'has a broken list of postings',
    (bytes) => Buffer.from(bytes.toString('latin1').replace('varroa\x03', 'varroa\0'), 'latin1'),
  ],
])('an index that %s is set aside and built again', async (_, damage) => {
  const { index, open } = await indexed();
  (await open()).close();
  const damaged = damage(await readFile(index));
  await writeFile(index, damaged);

  expect((await (await open()).search('varroa'))[0]?.text).toContain('Varroa is a mite');
  expect((await readFile(`${index}.damaged`)).equals(damaged)).toBe(true);
  expect(await open()).toMatchObject({ read: 0, skipped: [] });
});

test('a database of another kind is refused', async () => {
  const { index, open } = await indexed();
  await new SqliteContextStore(index).close();

  await expect(open()).rejects.toThrow('database of another kind');
});

test.each([
  ['./handbook', "needs a folder's path"],
  [{ folder: 'missing' }, 'missing: it does not exist'],
  [{ folder: '.', embedding: 'a' }, 'no option "embedding"'],
  [{ folder: '.', embeddingModel: {} }, 'must be an AI SDK embedding model'],
])('refuses the options %j', async (options, message) => {
  await expect(openLibrary(options)).rejects.toThrow(message);
});

test.each(['food/caf\u00e9.md', './food/cafe\u0301.md', 'food\\caf\u00e9.md'])(
  'checks a quotation whose source is spelled %s',
  async (source) => {
    const library = await libraryOf({ 'food/cafe\u0301.md': 'The kitchen closes at nine.' });

    expect(await library.checkQuote(source, 'closes at nine')).toBe('closes at nine');
    expect(await library.checkQuote(`x${source}`, 'closes at nine')).toBeUndefined();
  },
);

test('stop words order the passages that other words find, and find none themselves', async () => {
  const library = await libraryOf({
    'a.txt': 'Believe nothing.',
    'b.txt': 'You believe that you are right.',
    'c.txt': 'You are that.',
    'd.txt': 'Rain falls.',
  });

  const found = await library.search('you believe that you are');
  expect(found.map(({ source }) => source)).toEqual(['b.txt', 'a.txt']);
});
