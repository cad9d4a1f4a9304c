// Writes a collection for each language from unpacked Debian packages. docs/benchmarks.md lists them.
import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Entry, sources } from './debian-sources.ts';

const LOCALES =
  `am ar bn cs de el en es fa fi fr gu he hi hu hy id ja ka km kn ko ml mr pl ro ru ta te
  th tr uk vi zh_CN zh_TW`.split(/\s+/);

/** A text ends with the paragraph that reaches this length, which is about that of a passage. */
const TEXT_LENGTH = 800;
const MIN_TEXT_LENGTH = 30;
const MIN_QUESTIONS = 50;
/** Some translations keep the English of an older edition. */
const ENGLISH_WORD = /\b(?:the|and|that|with|this|which|you|are|be)\b/gi;

const [root, output] = process.argv.slice(2);
if (!root || !output) {
  console.error('Usage: node bench/search/build-collections.ts UNPACKED_PACKAGES OUTPUT_FOLDER');
  process.exit(1);
}

const share = join(root, 'usr/share');
const english = new Set(
  Object.values(sources)
    .flatMap((read) => read(share, 'en'))
    .flatMap(({ questions, paragraphs }) => [...questions, ...paragraphs]),
);

for (const locale of LOCALES) {
  const isTranslated = (text: string): boolean =>
    text !== '' && (locale === 'en' || !isEnglish(text));
  const articles = Object.entries(sources).map(([title, read]) => ({
    title,
    entries: usable(read(share, locale), isTranslated),
  }));

  // Both halves have every text, and the questions of half of them: the same half in each language.
  for (const [parity, half] of ['development', 'held-out'].entries()) {
    const data = articles.map(({ title, entries }) => ({
      title,
      paragraphs: entries.map(({ id, questions, context }) => ({
        context,
        qas: parityOf(id) === parity ? questions.map((question) => ({ question })) : [],
      })),
    }));

    const asked = data.flatMap(({ paragraphs }) => paragraphs.flatMap(({ qas }) => qas));
    if (asked.length < MIN_QUESTIONS) continue;

    mkdirSync(join(output, half), { recursive: true });
    writeFileSync(join(output, half, `debian.${locale}.json`), JSON.stringify({ data }));
  }
}

/** Drops what was left in English, and repeats, which would give a question two right answers. */
function usable(
  entries: Entry[],
  isTranslated: (text: string) => boolean,
): { id: string; questions: string[]; context: string }[] {
  const seen = new Set<string>();
  const isNew = (text: string): boolean => !seen.has(text) && Boolean(seen.add(text));

  return entries.flatMap(({ id, questions, paragraphs }) => {
    const context = paragraphs
      .filter(isTranslated)
      .reduce((text, next) => (text.length < TEXT_LENGTH ? `${text}\n${next}` : text), '')
      .trim();

    if (context.length < MIN_TEXT_LENGTH || !isNew(context)) return [];
    return { id, context, questions: questions.filter(isTranslated).filter(isNew) };
  });
}

function isEnglish(text: string): boolean {
  return english.has(text) || (text.match(ENGLISH_WORD) ?? []).length > text.length / 100;
}

function parityOf(id: string): number {
  return createHash('sha256').update(id).digest().readUInt8() % 2;
}
