import { Lexer, type MarkedToken, type Token } from 'marked';
import { wordsOfMarkdown } from '../../shared/text/markdown-text.ts';

/** A piece of a report. Its text is plain: no link, image or tag survives in it. */
export type Block =
  | { type: 'heading'; depth: 2 | 3; text: string }
  | { type: 'paragraph'; text: string }
  | { type: 'list'; items: string[] }
  | { type: 'table'; header: string[]; rows: string[][] };

const words = ({ text }: { text: string }): string => wordsOfMarkdown(text);

/** The headings, paragraphs, lists and tables of a model's Markdown. All else becomes its text. */
export function readBlocks(markdown: string): Block[] {
  return blocksOf(Lexer.lex(markdown));
}

/** Changes each text of a block. A table's cell comes with the headings of its row and column. */
export function mapText(block: Block, change: (text: string, headings?: string) => string): Block {
  if (block.type === 'list') return { ...block, items: block.items.map((item) => change(item)) };
  if (block.type !== 'table') return { ...block, text: change(block.text) };

  const rows = block.rows.map((row) =>
    row.map((cell, column) =>
      change(cell, column > 0 ? `${row[0]}, ${block.header[column]}:` : ''),
    ),
  );
  return { ...block, header: block.header.map((cell) => change(cell)), rows };
}

function blocksOf(tokens: Token[]): Block[] {
  // Without extensions, the lexer yields only its own kinds of token.
  return (tokens as MarkedToken[]).flatMap((token): Block | Block[] => {
    switch (token.type) {
      case 'space':
      case 'hr':
      case 'checkbox':
        return [];
      case 'heading':
        return { type: 'heading', depth: token.depth > 2 ? 3 : 2, text: words(token) };
      case 'blockquote':
        return blocksOf(token.tokens);
      case 'list':
        return {
          type: 'list',
          items: token.items.flatMap((it) => blocksOf(it.tokens)).flatMap(textsOf),
        };
      case 'table':
        return {
          type: 'table',
          header: token.header.map(words),
          rows: token.rows.map((row) => row.map(words)),
        };
      case 'code':
        return { type: 'paragraph', text: token.text };
      default:
        return { type: 'paragraph', text: wordsOfMarkdown(token.raw) };
    }
  });
}

function textsOf(block: Block): string[] {
  if (block.type === 'table') return [block.header, ...block.rows].map((row) => row.join(', '));

  return block.type === 'list' ? block.items : [block.text];
}
