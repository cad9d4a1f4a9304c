/** Asks for one page of a list. */
export type PageRequest = {
  /** The most items in the page. The default is 50. */
  limit?: number;
  /** The `nextCursor` of the previous page. Leave it out for the first page. */
  cursor?: string;
};

/** One page of a list. */
export interface Page<Item> {
  items: Item[];
  /** Pass this as `cursor` to get the next page. It is absent on the last page. */
  nextCursor?: string;
}
