import type { Page, PageRequest } from '../page.ts';
import { pageBounds, toPage } from '../rules/paging.ts';

/** One page of rows that come in any order, the highest rank first. */
export function pageOf<Row extends { rank: number }, Item>(
  rows: readonly Row[],
  request: PageRequest,
  toItem: (row: Row) => Item,
): Page<Item> {
  const bounds = pageBounds(request);
  const rest = rows.filter(({ rank }) => rank < bounds.below).sort((a, b) => b.rank - a.rank);
  return toPage(rest, bounds, toItem);
}
