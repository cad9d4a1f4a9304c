import type { Stats } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { ConfigurationError } from '@retinue/agent';
import { termsOf } from '@retinue/search';
import type { Listed } from '../files/list-files.ts';
import { reasonOf, UnreadableError } from '../files/unreadable-error.ts';
import { type Passage, passagesOf, titlesOf } from '../passages/passages-of.ts';
import { readerFor } from '../readers/read-document.ts';
import { type Batch, type FileRecord, POSTING_BASE, type Storage } from '../storage/storage.ts';
import type { Library, LibraryOptions } from './library.ts';

/** A batch is stored when it reaches either, which is the most that a crash loses. */
const BATCH_PASSAGES = 5000;
const BATCH_MS = 2000;

const MAX_TERMS_IN_MEMORY = 45_000_000;

/** Brings an index up to date with a folder's files, and gives those that it does not hold. */
export async function updateIndex(
  storage: Storage,
  listed: Listed[],
  { folder, index, onProgress, abortSignal }: LibraryOptions,
): Promise<Library['skipped']> {
  const known = new Map(storage.files().map((file) => [file.source, file]));
  const ownFile = index && relative(folder, index).replaceAll(sep, '/');
  const reasons = new Map<string, string | undefined>();
  const changed = [];

  for (const entry of listed) {
    const { source } = entry;
    if (source.replace(/-journal$|\.damaged$/, '') === ownFile) continue;

    const read = 'reason' in entry ? entry.reason : readerFor(source, entry.stats.size);
    const stamp = 'stats' in entry ? stampOf(entry.stats) : '';
    const record = known.get(source);
    reasons.set(source, typeof read === 'string' ? read : record?.reason);

    if (typeof read === 'string') continue;
    if (record?.stamp === stamp) known.delete(source);
    else changed.push({ source, stamp, read });
  }
  if (known.size > 0) storage.remove([...known.keys()]);

  const writer = new BatchWriter(storage);
  try {
    for (const [position, { source, stamp, read }] of changed.entries()) {
      abortSignal?.throwIfAborted();

      const outcome = await readFile(join(folder, source))
        .then(async (bytes) => passagesOf(source, await read(bytes)))
        .then((passages) => {
          if (passages.length === 0) throw new UnreadableError('it has no text');
          return { passages, reason: undefined, isLasting: true };
        })
        // A failure of the disk or of a permission may be gone next time, so it is not stored.
        .catch((error) => ({
          passages: [],
          reason: reasonOf(error),
          isLasting: error instanceof UnreadableError,
        }));

      const { passages, reason, isLasting } = outcome;
      reasons.set(source, reason);
      if (isLasting) writer.add({ source, stamp, reason }, passages);

      if (index === undefined && writer.terms > MAX_TERMS_IN_MEMORY) {
        throw new ConfigurationError(
          `${folder} holds too much text to index in memory. Give openLibrary an index file.`,
        );
      }
      onProgress?.({ phase: 'reading', done: position + 1, total: changed.length });
    }
  } finally {
    writer.flush();
  }

  if (changed.length > 0) storage.compact();
  return [...reasons].flatMap(([source, reason]) => (reason ? [{ source, reason }] : []));
}

/** The time of the last change of status shows an edit that kept the size and the modified time. */
function stampOf({ size, mtimeMs, ctimeMs }: Stats): string {
  return `${size} ${mtimeMs} ${ctimeMs}`;
}

/** Splits passages into terms, and stores them a batch at a time. */
class BatchWriter {
  readonly #storage: Storage;
  #batch: Batch = { files: [], passages: [], postings: new Map() };
  #began = Date.now();
  /** How many terms have been added, with repeats. */
  terms = 0;

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  add(file: Omit<FileRecord, 'first' | 'lengths'>, passages: Passage[]): void {
    const first = this.#batch.passages.length;
    const lengths = passages.map((passage) => this.#addPassage(passage));
    this.#batch.files.push({ ...file, first, lengths });

    if (first + passages.length >= BATCH_PASSAGES || Date.now() - this.#began >= BATCH_MS) {
      this.flush();
    }
  }

  flush(): void {
    const batch = this.#batch;
    this.#batch = { files: [], passages: [], postings: new Map() };
    if (batch.files.length > 0) this.#storage.add(batch);
    this.#began = Date.now();
  }

  #addPassage(passage: Passage): number {
    const { passages, postings } = this.#batch;
    const base = (passages.push(passage) - 1) * POSTING_BASE;
    const terms = termsOf(searchedText(passage));

    for (const term of terms) {
      const list = postings.get(term);
      const last = list?.at(-1) ?? -1;

      if (!list) postings.set(term, [base + 1]);
      else if (last < base) list.push(base + 1);
      else if (last < base + POSTING_BASE - 1) list[list.length - 1] = last + 1;
    }
    this.terms += terms.length;
    return terms.length;
  }
}

/** The nearest heading counts twice, and the targets of links not at all. */
function searchedText(passage: Passage): string {
  const texts = passage.pieces.map(({ kind, text }) =>
    kind === 'markdown' ? text.replace(/\]\([^()\s]{0,300}\)/g, ' ') : text,
  );
  return [...titlesOf(passage), ...passage.headings.slice(-1), ...texts].join('\n');
}
