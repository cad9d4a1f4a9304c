import { InputError } from '../../shared/input-error.ts';
import { joinSplitAmounts } from './join-split-amounts.ts';
import type { Layout } from './layout.ts';
import { type Cell, cellError } from './parse-rows.ts';
import { yearsAcross } from './years-across.ts';
import { figurePerRow, yearsDown } from './years-down.ts';

/** Headings that are skipped on purpose. Any other with a digit in it may be a mistyped year. */
const notAYear =
  /\b(q[1-4]|[1-4]q|h[12]|[369]m|ttm|ltm|ytd|budget(ed)?|forecast|plan(ned)?|est|estimated?|proj\w*|target|vs|change|growth|cagr|total|average|sum|notes?)(?![a-z])|\d ?\(?[efbp]\)?$|%|^\D*$/i;

/** Reads a sheet in the direction that gives the most figures. */
export function findLayout(rows: Cell[][]): Layout {
  const joined = joinSplitAmounts(rows);
  const [layout] = [yearsAcross, yearsDown, figurePerRow]
    .map((read) => read(joined))
    .sort((a, b) => sizeOf(b) - sizeOf(a));

  if (!layout || sizeOf(layout) === 0) {
    throw new InputError(
      'it has no figures under a year. Head each column, or start each row, with a year or its ' +
        'last day, such as 2023 or 2023-12-31',
    );
  }

  const [stray] = layout.strays;
  if (stray) {
    throw cellError(
      stray,
      'has no heading. Give its row or column one, or put numbers that hold a comma in quotes',
    );
  }

  const unreadable = layout.skipped.find(({ text }) => !notAYear.test(text));
  if (unreadable)
    throw cellError(unreadable, 'is not a year or its last day. Write it as YYYY-MM-DD');
  return layout;
}

function sizeOf({ entries }: Layout): number {
  return entries.filter(({ value }) => /[\d#]/.test(value.text)).length;
}
