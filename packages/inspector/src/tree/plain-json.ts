const MAX_DEPTH = 100;

/** Any stored value as JSON that a person can read. Bytes are described, not copied. */
export function plainJson(value: unknown, depth = 0): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
  if (typeof value !== 'object' || value === null) return value;
  if (depth > MAX_DEPTH) return '(nested too deeply to show)';

  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer)
    return `(${value.byteLength} bytes)`;
  if (value instanceof Date || value instanceof URL) return value.toJSON();
  if (value instanceof RegExp) return String(value);
  if (value instanceof Error) return { name: value.name, message: value.message };

  const inner = (item: unknown): unknown => plainJson(item, depth + 1);
  if (Array.isArray(value) || value instanceof Set || value instanceof Map)
    return Array.from<unknown, unknown>(value, inner);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inner(item)]));
}
