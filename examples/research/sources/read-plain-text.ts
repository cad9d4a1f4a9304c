import { type Block, collapseSpaces } from './block.ts';

/**
 * Plain text as one block. A line end is kept only where it does the work of a full stop, as after
 * a title or before a list item, so that how the text was wrapped makes no difference.
 */
export function readPlainText(text: string): Block[] {
  const lines = text.split('\n').map(collapseSpaces);
  const width = lines.reduce((widest, line) => Math.max(widest, line.length), 0);

  const joined = lines.map((line, index) => {
    if (!line) return '';

    const next = lines[index + 1] ?? '';
    const hasFullStop = /\p{Sentence_Terminal}["'”’»)]*$/u.test(line);
    const isShort = line.length < Math.min(width * 0.6, 50) && !/^\p{Ll}/u.test(next);
    const standsAlone = !hasFullStop && (!next || isShort);

    return line + (standsAlone || /^(?:[-*•]|\d{1,2}[.)]) /.test(next) ? '\n' : ' ');
  });

  const whole = joined.join('').trim();
  return whole ? [{ kind: 'text', text: whole, headings: [] }] : [];
}
