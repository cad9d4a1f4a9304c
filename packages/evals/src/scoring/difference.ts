import { inspect } from 'node:util';
import { canonical, isRecord } from '../cases/json.ts';

const MAX_SHOWN = 200;

/** Says where a value first differs from the expected one. Gives nothing if they are equal. */
export function differenceOf(actual: unknown, expected: unknown, path: string): string | undefined {
  const plain = (value: unknown): unknown =>
    typeof value === 'object' ? value : String(value).trim().normalize();

  const isEqual = canonical(plain(actual), true) === canonical(plain(expected), true);
  return isEqual ? undefined : describe(actual, expected, path, []);
}

function describe(actual: unknown, expected: unknown, path: string, above: unknown[]): string {
  const areLists = Array.isArray(actual) && Array.isArray(expected);

  if ((areLists || (isRecord(actual) && isRecord(expected))) && !above.includes(actual)) {
    const [has, wants] = [Object(actual), Object(expected)];
    const key = [...Object.keys(wants), ...Object.keys(has)].find(
      (it) => canonical([has[it]], true) !== canonical([wants[it]], true),
    );
    if (key !== undefined) {
      const inner = areLists ? `${path}[${key}]` : `${path}.${key}`;
      return describe(has[key], wants[key], inner, [...above, actual]);
    }
  }
  return `Expected ${shown(expected)} at ${path}, but found ${shown(actual)}.`;
}

function shown(value: unknown): string {
  if (value === undefined) return 'nothing';
  const text =
    typeof value === 'string' ? JSON.stringify(value) : inspect(value, { breakLength: Infinity });
  return text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN)}…` : text;
}
