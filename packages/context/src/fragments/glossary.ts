import { describeValue, InvalidContextError } from '../errors/invalid-context-error.ts';
import type { ContextFragment } from './context-fragment.ts';

/** Terms and their definitions. Terms are rendered as values, so any text can be one. */
export function glossary(entries: Readonly<Record<string, string>>): ContextFragment {
  const rows = readEntries(entries)
    .filter(([, definition]) => definition !== null && definition !== undefined)
    .map(([term, definition]) => ({ term, definition }));

  return { name: 'glossary', data: rows };
}

/** The pairs of a glossary. Refuses what `Object.entries` would silently misread. */
export function readEntries<Value>(entries: Readonly<Record<string, Value>>): [string, Value][] {
  if (entries instanceof Map) return [...entries];

  const isRecord = Object.prototype.toString.call(entries) === '[object Object]';
  if (isRecord) return Object.entries(entries);

  throw new InvalidContextError(
    'entries',
    `must be an object such as { churn: 'Customers lost' }, but is ${describeValue(entries)}.`,
  );
}
