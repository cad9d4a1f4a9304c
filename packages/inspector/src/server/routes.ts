/** What the page can ask for, by method and path. Each takes the query, or the JSON body. */
export type Routes = Record<string, (given: Record<string, unknown>) => Promise<unknown>>;
