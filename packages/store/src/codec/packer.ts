import { encodeSmallJson } from './encode-small-json.ts';
import { type EncodeOptions, encodeValue, prepareValue } from './encode-value.ts';
import { isObject } from './field-of.ts';
import { nodeCrypto } from './on-first-use.ts';
import { type Keys, type Link, PACKED, type Packed, SELF } from './packed.ts';

/** A smaller part is written out, since a link would save little. */
const MIN_PART = 256;

/** `encodeCompact` packs a value of this size or more, if that leaves a quarter of it or less. */
const MIN_VALUE = 65_536;
const MIN_SAVING = 4;

/** V8 hashes a longer string by its length alone, which would make a table of them slow. */
const MAX_HASHED = 16_000;

/** What a value holds. Equal values have equal ids. */
interface Content {
  id: string;
  size: number;
  /** Of an object, the id of its first field, of its first two, and so on, once they are large. */
  prefixes?: (string | undefined)[];
}

/**
 * Replaces the repeated parts of values with references. Each nested flow returns the state that it
 * was given, plus a little, so if it were written in full, the state would double with each flow.
 */
export class Packer {
  readonly #ids = new Map<string, number>();
  readonly #lastLong = new Map<number, { text: string; hash: string }>();
  readonly #places = new Map<string, { source: number; from: Keys }>();
  #large = new Map<unknown, Content>();

  /** Gives `undefined` if nothing repeats. Later values refer to this one as `source`. */
  pack(value: unknown, source: number): Packed | undefined {
    const links: Link[] = [];
    this.#contentOf(value);
    const $packed = this.#strip(value, [], source, links);
    this.#large = new Map();

    if (links.length === 0) return undefined;
    return Object.defineProperty({ $packed, links }, PACKED, { value: true });
  }

  #strip(value: unknown, at: Keys, source: number, links: Link[]): unknown {
    const { prefixes } = this.#large.get(value) ?? {};
    if (!prefixes || !isObject(value)) return value;

    const known = prefixes.findLastIndex((id) => id !== undefined && this.#places.has(id)) + 1;
    const place = this.#places.get(prefixes[known - 1] ?? '');
    const inner = (key: string | number): unknown =>
      this.#strip(value[key], [...at, key], source, links);

    const rest = Array.isArray(value)
      ? Array.from({ length: place ? 0 : value.length }, (_, index) => inner(index))
      : Object.fromEntries(
          Object.keys(value)
            .slice(known)
            .map((key) => [key, inner(key)]),
        );

    if (place) {
      const fields = Array.isArray(value) ? 0 : known;
      links.push([at, place.source === source ? SELF : place.source, place.from, fields]);
    }
    for (const id of prefixes.slice(known)) {
      if (id !== undefined && !this.#places.has(id)) this.#places.set(id, { source, from: at });
    }
    return rest;
  }

  #contentOf(value: unknown): Content {
    if (typeof value === 'string' && value.length >= MIN_PART) {
      return { id: `text${this.#intern(value)}`, size: value.length };
    }
    if (!isPlain(value)) {
      const text = leafText(value);
      return { id: text.length < MIN_PART ? text : `leaf${this.#intern(text)}`, size: text.length };
    }

    const content =
      this.#large.get(value) ?? (Array.isArray(value) ? this.#items(value) : this.#fields(value));
    if (content.size >= MIN_PART) this.#large.set(value, content);
    return content;
  }

  #items(items: unknown[]): Content {
    const contents = Array.from(items, (item) => this.#contentOf(item));
    const size = contents.reduce((total, item) => total + item.size + 1, 0);
    const text = `[${contents.map(({ id }) => id).join()}]`;
    if (size < MIN_PART) return { id: text, size };

    const id = `list${this.#intern(text)}`;
    return { id, size, prefixes: [id] };
  }

  #fields(fields: Record<string, unknown>): Content {
    let id = '';
    let size = 0;

    const prefixes = Object.keys(fields).map((key) => {
      const field = this.#contentOf(fields[key]);
      size += key.length + field.size;
      id += `${JSON.stringify(key)}:${field.id},`;
      if (size < MIN_PART) return undefined;

      id = `fields${this.#intern(id)},`;
      return id;
    });
    return { id: `{${id}}`, size, prefixes };
  }

  #intern(text: string): number | string {
    if (text.length > MAX_HASHED) return this.#hash(text);
    if (!this.#ids.has(text)) this.#ids.set(text, this.#ids.size);
    return this.#ids.get(text) ?? 0;
  }

  #hash(text: string): string {
    const last = this.#lastLong.get(text.length);
    if (last?.text === text) return last.hash;

    const hash = `#${nodeCrypto().createHash('sha256').update(text, 'utf16le').digest('hex')}`;
    this.#lastLong.set(text.length, { text, hash });
    return hash;
  }
}

/** As `encodeValue`, but a large value that is mostly repeats has each of them written once. */
export function encodeCompact(value: unknown, options: EncodeOptions = {}): string {
  const small = encodeSmallJson(value);
  if (small !== undefined) return small;

  const whole = prepareValue(value, options);
  const isLarge = whole.leastSize >= MIN_VALUE && !(isObject(value) && PACKED in value);
  const packed = isLarge && new Packer().pack(value, 0);
  const compact = packed && prepareValue(packed, options);

  return (compact && compact.leastSize * MIN_SAVING <= whole.leastSize ? compact : whole).write();
}

function leafText(value: unknown): string {
  if (typeof value === 'number' && value !== 0) return String(value);
  if (typeof value === 'string') return JSON.stringify(value);
  return `${typeof value} ${encodeValue(value, { lenient: true })}`;
}

function isPlain(value: unknown): value is Record<string, unknown> | unknown[] {
  if (!isObject(value) || typeof value.toJSON === 'function') return false;
  return Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
}
