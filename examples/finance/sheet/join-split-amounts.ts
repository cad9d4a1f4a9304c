import type { Cell } from './parse-rows.ts';

const sign = /^[$€£¥]$/;

/** Tables copied from a filing give "$", "(1,234" and ")" a column each. This makes them one. */
export function joinSplitAmounts(rows: Cell[][]): Cell[][] {
  const joined = rows.map((row) => row.map((cell) => ({ ...cell })));

  const moveLeft = (row: Cell[], column: number): void => {
    const [left, right] = [row[column], row[column + 1]];
    if (left && right) [left.text, right.text] = [left.text + right.text, ''];
  };

  for (const row of joined) {
    for (const { text, column } of row) {
      if (text.includes('(') && row[column + 1]?.text === ')') moveLeft(row, column);
    }
  }

  const signs = rows.flat().filter(({ text }) => sign.test(text));
  for (const column of new Set(signs.map((cell) => cell.column))) {
    // A column of units has a heading of its own, beside that of the next column.
    const hasHeading = joined.some(
      (row) => row[column]?.text && row[column + 1]?.text && !sign.test(row[column].text),
    );
    if (!hasHeading) for (const row of joined) moveLeft(row, column);
  }

  return joined;
}
