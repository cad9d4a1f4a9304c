import pluralize from 'pluralize';

/** Well-formed text, a finite number or a boolean: what all four formats can hold. */
export type Scalar = string | number | boolean;

/** A field or fragment, which has a name, or an item of a list, which has none. */
export interface Entry {
  name?: string;
  value: Scalar | Outline;
}

/** The tree that every renderer writes out. Names may repeat, and order is kept. */
export interface Outline {
  /** In a `record` every entry has a name. A `list` may hold fragments among its items. */
  kind: 'record' | 'list';
  entries: Entry[];
  /** What to call the items, where that is known better than from the list's own name. */
  itemName?: string;
}

/** The values of each name, in order of first appearance. */
export function valuesByName(entries: readonly Entry[]): Map<string, Entry['value'][]> {
  const groups = new Map<string, Entry['value'][]>();

  for (const { name = '', value } of entries) {
    if (!groups.get(name)?.push(value)) groups.set(name, [value]);
  }

  return groups;
}

/** Replaces the entries that share a name by one list under its plural, where the first stood. */
export function gatherRepeats(entries: readonly Entry[]): Entry[] {
  const groups = valuesByName(entries.filter((entry) => entry.name !== undefined));
  const gathered = new Set<string>();

  return entries.flatMap((entry): Entry[] => {
    const { name } = entry;
    const values = name === undefined ? [] : (groups.get(name) ?? []);

    if (name === undefined || values.length < 2) return [entry];
    if (gathered.has(name)) return [];
    gathered.add(name);

    const items = values.map((value) => ({ value }));
    const plural = isInflectable(name) ? pluralize.plural(name) : name;

    return [{ name: plural, value: { kind: 'list', entries: items, itemName: name } }];
  });
}

/** What to call one item of a list: `step` in `steps`, and `item` where there is no singular. */
export function itemNameOf(listName: string): string {
  const singular = isInflectable(listName) ? pluralize.singular(listName) : listName;

  return singular === listName || singular === '' ? 'item' : singular;
}

function isInflectable(name: string): boolean {
  return name.length <= 100 && /[a-z]$/i.test(name) && !/data$/i.test(name);
}

/** Spells a character that a format cannot hold as `\u0000`, so that it stays visible. */
export function visibleEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
