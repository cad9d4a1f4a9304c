import type { Block } from './block.ts';
import { sentenceSpans } from './sentences.ts';

const passageLength = 1200;

/** Neighbouring blocks of one section: what a search finds, and what a quotation must stand in. */
export interface Passage {
  /** The file's path below the sources folder, with forward slashes. */
  source: string;
  headings: string[];
  page?: number;
  /** Set if its section began in the passage before. */
  continues?: true;
  blocks: Pick<Block, 'kind' | 'text'>[];
}

/** Cuts a document into passages of about 1,200 characters, between sentences where it can. */
export function passagesOf(source: string, blocks: Block[]): Passage[] {
  const passages: Passage[] = [];
  let length = 0;

  for (const { kind, text: whole, headings, page } of blocks) {
    for (const text of cut(whole)) {
      const last = passages.at(-1);
      const isSamePlace = last?.page === page && last?.headings.join('\n') === headings.join('\n');

      if (last && isSamePlace && length + text.length <= passageLength) {
        last.blocks.push({ kind, text });
        length += text.length;
      } else {
        const place = { source, headings, ...(page && { page }) };
        passages.push({
          ...place,
          ...(isSamePlace && { continues: true }),
          blocks: [{ kind, text }],
        });
        length = text.length;
      }
    }
  }

  return passages;
}

function cut(text: string): string[] {
  if (text.length <= passageLength) return text ? [text] : [];

  const pieces: string[] = [];
  let from = 0;
  for (const { start, end } of sentenceSpans(text)) {
    if (end - from <= passageLength) continue;
    pieces.push(text.slice(from, start).trimEnd());
    from = start;
  }

  pieces.push(text.slice(from));
  return pieces.filter((piece) => piece.trim());
}
