import { quote } from '../errors/quote.ts';
import { UnstorableValueError } from '../errors/unstorable-value-error.ts';
import { checkSize, checkTextSize, jsonSize, MAX_VALUE_BYTES } from '../rules/value-size.ts';
import { builtIns, TAG } from './built-ins.ts';
import { encodeSmallJson } from './encode-small-json.ts';
import { fieldOf } from './field-of.ts';
import { PACKED } from './packed.ts';

const MAX_DEPTH = 1000;
const MAX_PATH_SHOWN = 12;

/** An object of this size is encoded once, however often it occurs. */
const MIN_REMEMBERED = 4096;

/** Options of `encodeValue`. */
export interface EncodeOptions {
  /**
   * Handles values that cannot be restored as `JSON.stringify` does, instead of throwing: `toJSON`
   * is called, an instance is reduced to its fields, and functions and symbols are left out.
   */
  lenient?: boolean;
  /** What an error calls the value. By default `value`. */
  name?: string;
}

/**
 * Writes a value as JSON text that `decodeValue` turns back into an equal value. Plain JSON stays
 * plain; the rest becomes objects such as `{ "$retinue": "Date", "value": "…" }`. Throws
 * `UnstorableValueError` for what could not come back, and for text of over 536,870,888 bytes.
 */
export function encodeValue(value: unknown, options: EncodeOptions = {}): string {
  return encodeSmallJson(value) ?? prepareValue(value, options).write();
}

/** Checks a value and tells its least size, before any text is made. */
export function prepareValue(
  value: unknown,
  options: EncodeOptions,
): { leastSize: number; write(): string } {
  const name = options.name ?? 'value';
  const encoder = new Encoder(options);
  const json = encoder.encode(value);
  const { leastSize } = encoder;

  function write(): string {
    checkSize(leastSize, name);
    const text = stringify(json, name);
    checkTextSize([text], name);
    return text;
  }
  return { leastSize, write };
}

function stringify(json: unknown, name: string): string {
  try {
    return JSON.stringify(json) ?? 'null';
  } catch (error) {
    // Escapes, numbers and punctuation can make the text too long for a string.
    if (error instanceof RangeError) checkSize(jsonSize(json), name);
    throw error;
  }
}

/** Turns a value into a JSON tree, copying only the parts that have to change. */
class Encoder {
  /** The length of the strings, keys and bytes so far, which is known without writing them. */
  leastSize = 0;
  readonly #options: EncodeOptions;
  readonly #ancestors: object[] = [];
  readonly #path: (string | number)[] = [];
  #large: Map<object, { encoded: unknown; size: number }> | undefined;

  constructor(options: EncodeOptions) {
    this.#options = options;
  }

  encode(value: unknown): unknown {
    switch (typeof value) {
      case 'string':
        this.leastSize += value.length;
        return value;
      case 'boolean':
        return value;
      case 'number':
        if (Object.is(value, -0)) return tagged('number', '-0');
        return Number.isFinite(value) ? value : tagged('number', String(value));
      case 'bigint':
        return tagged('bigint', String(value));
      case 'undefined':
        return tagged('undefined');
      case 'object':
        return value === null ? null : this.#nested(value);
      default:
        return this.#options.lenient ? undefined : this.#refuse(`a ${typeof value}`);
    }
  }

  #nested(value: object): unknown {
    if (this.#ancestors.includes(value)) this.#refuse('a circular reference');
    if (this.#ancestors.length >= MAX_DEPTH) this.#refuse(`nested over ${MAX_DEPTH} levels deep`);

    const known = this.#large?.get(value);
    if (known) {
      this.leastSize += known.size;
      return known.encoded;
    }

    const before = this.leastSize;
    this.#ancestors.push(value);
    const encoded = PACKED in value ? tagged('packed', this.#fields(value)) : this.#object(value);
    this.#ancestors.pop();

    const size = this.leastSize - before;
    if (size >= MIN_REMEMBERED) {
      this.#large ??= new Map();
      this.#large.set(value, { encoded, size });
    }
    return encoded;
  }

  #object(value: object): unknown {
    const prototype = Object.getPrototypeOf(value);
    const isArray = Array.isArray(value);
    const isPlain = isArray || prototype === Object.prototype || isRoot(prototype);

    if (!isPlain) {
      const name = String(prototype.constructor?.name);
      const builtIn = builtIns.get(name);
      if (builtIn?.brand === Object.prototype.toString.call(value)) {
        return tagged(name, this.#skipsBytes(value) ? null : this.encode(builtIn.write(value)));
      }
      if (!this.#options.lenient) this.#refuse(`an instance of ${quote(name)}`);
    }

    if ('toJSON' in value && typeof value.toJSON === 'function') {
      if (!this.#options.lenient) this.#refuse('an object with a toJSON function');
      const json: unknown = value.toJSON(String(this.#path.at(-1) ?? ''));
      return json === value ? this.#fields({ ...value }) : this.encode(json);
    }

    if (value instanceof String || value instanceof Number || value instanceof Boolean) {
      return this.encode(value.valueOf());
    }
    return isArray ? this.#items(value) : this.#fields(value);
  }

  /** Counts bytes that exceed the limit without converting them, since the value will be refused. */
  #skipsBytes(builtIn: object): boolean {
    const bytes = fieldOf(builtIn, 'byteLength');
    if (typeof bytes !== 'number') return false;

    const size = this.leastSize + Math.ceil(bytes / 3) * 4;
    if (size <= MAX_VALUE_BYTES) return false;
    this.leastSize = size;
    return true;
  }

  #items(items: unknown[]): unknown[] {
    let copy: unknown[] | undefined;

    for (let index = 0; index < items.length; index++) {
      const item = items[index];
      const encoded = this.#child(index, item);
      if (encoded === item) continue;
      copy ??= [...items];
      copy[index] = encoded;
    }
    return copy ?? items;
  }

  #fields(fields: object): object {
    let copy: Record<string, unknown> | undefined;

    for (const key of Object.keys(fields)) {
      const field: unknown = (fields as Record<string, unknown>)[key];
      const encoded = this.#child(key, field);
      if (encoded !== undefined) this.leastSize += key.length;
      if (encoded === field) continue;
      // Spreading makes an own `__proto__` key an own key of the copy, so assigning to it is safe.
      copy ??= { ...fields };
      copy[key] = encoded;
    }

    const encoded = copy ?? fields;
    return Object.hasOwn(fields, TAG) ? tagged('Object', encoded) : encoded;
  }

  #child(key: string | number, value: unknown): unknown {
    if (typeof value === 'string') return this.encode(value);

    this.#path.push(key);
    const encoded = this.encode(value);
    this.#path.pop();
    return encoded;
  }

  #refuse(found: string): never {
    const steps = this.#path.slice(0, MAX_PATH_SHOWN).map((key) => {
      if (typeof key === 'number') return `[${key}]`;
      return /^[a-z_$][\w$]{0,99}$/i.test(key) ? `.${key}` : `[${quote(key)}]`;
    });
    const rest = this.#path.length > MAX_PATH_SHOWN ? '…' : '';
    const path = `${this.#options.name ?? 'value'}${steps.join('')}${rest}`;
    throw new UnstorableValueError({ path, found });
  }
}

function tagged(tag: string, value?: unknown): object {
  return { [TAG]: tag, value };
}

/** True for no prototype, and for the `Object.prototype` of any realm. */
function isRoot(prototype: object | null): boolean {
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}
