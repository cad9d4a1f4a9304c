import { readFileSync } from 'node:fs';
import { lexer, type Tokens, walkTokens } from 'marked';

/** The TypeScript blocks of a Markdown file, in order. */
export function codeBlocks(file: string): string[] {
  const blocks: Tokens.Generic[] = [];
  walkTokens(lexer(readFileSync(file, 'utf8')), (token) => {
    if (token.type === 'code' && token.lang === 'ts') blocks.push(token);
  });
  return blocks.map(({ text }) => `${text}\n`);
}
