import { TAG } from './built-ins.ts';

/** A larger value may be worth packing, and a deeper one may be circular. */
const MAX_SIZE = 32_768;
const MAX_DEPTH = 32;

/** Returned in place of the room that is left, for a value that is not small and plain. */
const REFUSED = -1;

/**
 * The text of a small value that is plain JSON, as most journal entries are, or else `undefined`.
 * It is the text that the full encoder would give, without the cost of tracking paths and copies.
 */
export function encodeSmallJson(value: unknown): string | undefined {
  return roomAfter(value, MAX_SIZE, 0) < 0 ? undefined : JSON.stringify(value);
}

function roomAfter(value: unknown, room: number, depth: number): number {
  if (typeof value === 'string') return room - value.length - 1;
  if (typeof value === 'boolean' || value === null) return room - 1;
  if (typeof value === 'number')
    return Number.isFinite(value) && !Object.is(value, -0) ? room - 1 : REFUSED;
  if (typeof value !== 'object' || depth > MAX_DEPTH || 'toJSON' in value) return REFUSED;

  let left = room - 1;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length && left >= 0; index++)
      left = roomAfter(value[index], left, depth + 1);
    return left;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype) return REFUSED;

  for (const key in value) {
    if (key === TAG || key === '$packed' || left < 0) return REFUSED;
    left = roomAfter((value as Record<string, unknown>)[key], left - key.length, depth + 1);
  }
  return left;
}
