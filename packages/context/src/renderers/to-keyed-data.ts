import { type Entry, type Scalar, valuesByName } from './outline.ts';

type KeyedData = Scalar | KeyedData[] | { [key: string]: KeyedData };

/** An outline as plain data, for formats whose keys are unique: a repeated name holds an array. */
export function toKeyedData(value: Entry['value']): KeyedData {
  if (typeof value !== 'object') return value;

  if (value.kind === 'list') {
    return value.entries.map((entry) =>
      entry.name === undefined
        ? toKeyedData(entry.value)
        : { [entry.name]: toKeyedData(entry.value) },
    );
  }

  return Object.fromEntries(
    Array.from(valuesByName(value.entries), ([name, values]) => {
      const data = values.map(toKeyedData);

      return [name, data.length > 1 ? data : (data[0] ?? data)];
    }),
  );
}
