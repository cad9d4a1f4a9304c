/** Asks for one page of a list. */
export interface PageRequest {
  limit?: number;
  /** The `nextCursor` of the page before. */
  cursor?: string;
}

/** One page of a list. `nextCursor` is absent on the last. */
export interface Page<Item> {
  items: Item[];
  nextCursor?: string;
}
