/** The key that marks an encoded value which JSON has no form for. */
export const TAG = '$retinue';

/** How instances of one built-in class are written as plainer values, and made again. */
export interface BuiltIn {
  /** What `Object.prototype.toString` calls a real instance, whatever realm it is from. */
  brand: string;
  write(instance: unknown): unknown;
  read(written: unknown): unknown;
}

function builtIn<Instance, Written>(
  brand: string,
  write: (instance: Instance) => Written,
  read: (written: Written) => Instance,
): BuiltIn {
  return { brand: `[object ${brand}]`, write, read };
}

function toBase64(view: ArrayBufferView): string {
  return Buffer.from(view.buffer, view.byteOffset, view.byteLength).toString('base64');
}

/** Copies the bytes, because a small Buffer is a window on memory that others share. */
function fromBase64(text: string): ArrayBuffer {
  return new Uint8Array(Buffer.from(text, 'base64')).buffer;
}

const VIEWS = [
  'Int8Array',
  'Uint8Array',
  'Uint8ClampedArray',
  'Int16Array',
  'Uint16Array',
  'Int32Array',
  'Uint32Array',
  'Float16Array',
  'Float32Array',
  'Float64Array',
  'BigInt64Array',
  'BigUint64Array',
  'DataView',
];

/** The classes that come back as they went in, by name. */
export const builtIns: ReadonlyMap<string, BuiltIn> = new Map(
  Object.entries({
    Date: builtIn(
      'Date',
      (date: Date): string | null => date.toJSON(),
      (text) => new Date(text ?? Number.NaN),
    ),
    URL: builtIn(
      'URL',
      (url: URL) => url.href,
      (href) => new URL(href),
    ),
    RegExp: builtIn(
      'RegExp',
      ({ source, flags }: RegExp) => ({ source, flags }),
      ({ source, flags }) => new RegExp(source, flags),
    ),
    Map: builtIn(
      'Map',
      (map: Map<unknown, unknown>) => [...map],
      (entries) => new Map(entries),
    ),
    Set: builtIn(
      'Set',
      (set: Set<unknown>) => [...set],
      (items) => new Set(items),
    ),
    ArrayBuffer: builtIn(
      'ArrayBuffer',
      (buffer: ArrayBuffer) => toBase64(new Uint8Array(buffer)),
      fromBase64,
    ),
    Buffer: builtIn('Uint8Array', toBase64, (text) => Buffer.from(text, 'base64')),
  }).concat(
    VIEWS.map((name) => [
      name,
      builtIn(name, toBase64, (text) => new (Reflect.get(globalThis, name))(fromBase64(text))),
    ]),
  ),
);
