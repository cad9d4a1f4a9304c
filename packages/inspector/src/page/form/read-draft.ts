import type { Issue } from '@retinue/agent';
import type { Draft } from './draft.ts';

/** Messages by the id of the field that they belong to. */
export type FieldErrors = ReadonlyMap<string, string>;

/** What a form holds. */
export interface Reading {
  value: unknown;
  /** What is missing or unreadable, in plainer words than a schema has. */
  errors: Map<string, string>;
  /** The id of the field at each path, as JSON. */
  fields: Map<string, string>;
}

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** The value of a form. An optional field that is empty is left out of it. */
export function readDraft(draft: Draft): Reading {
  const reading: Reading = { value: undefined, errors: new Map(), fields: new Map() };
  return { ...reading, value: read(draft, [], reading) };
}

/** Puts each issue beside its field, or else beside the nearest group around that. */
export function placeIssues(issues: readonly Issue[], { errors, fields }: Reading): FieldErrors {
  const placed = new Map<string, string>();

  for (const { path, message } of issues) {
    const idAt = (length: number): string | undefined =>
      fields.get(JSON.stringify(path.slice(0, length).map(String)));
    let length = path.length;
    while (length > 0 && !idAt(length)) length--;

    const id = idAt(length) ?? '';
    const line = length < path.length ? `${path.slice(length).join('.')}: ${message}` : message;
    placed.set(id, placed.has(id) ? `${placed.get(id)}\n${line}` : line);
  }
  return new Map([...placed, ...errors]);
}

function read(draft: Draft, path: string[], reading: Reading): unknown {
  const { id, shape, isRequired } = draft;
  reading.fields.set(JSON.stringify(path), id);

  const value = entered(draft, path, reading);
  if (value !== undefined || !isRequired || reading.errors.has(id)) return value;
  if (shape.isNullable) return null;
  if (shape.kind === 'text' && !shape.schema.minLength && !shape.schema.format) return '';
  if (shape.kind === 'choices') return [];

  const isChoice = shape.kind === 'choice' || shape.kind === 'union';
  if (!draft.parts) reading.errors.set(id, isChoice ? 'Choose one.' : 'Fill this in.');
  return undefined;
}

function entered({ id, shape, text, parts }: Draft, path: string[], reading: Reading): unknown {
  const refuse = (message: string): undefined => void reading.errors.set(id, message);

  switch (shape.kind) {
    case 'object':
      return (
        parts &&
        Object.fromEntries(parts.map((it) => [it.name, read(it, [...path, it.name], reading)]))
      );
    case 'list':
    case 'tuple':
      return parts?.map((part, index) => read(part, [...path, String(index)], reading));
    case 'union':
      return parts?.[0] && read(parts[0], path, reading);
    case 'flag':
      return text === 'on';
    case 'text':
      return text || undefined;
  }

  if (text.trim() === '') return undefined;
  if (shape.kind === 'choice') return shape.options[Number(text)];
  if (shape.kind === 'choices') return text.split(',').map((index) => shape.options[Number(index)]);
  if (shape.kind === 'number') {
    const isNumber = NUMBER.test(text.trim()) && Number.isFinite(Number(text));
    return isNumber ? Number(text) : refuse('Write a number, such as 1250 or 12.5.');
  }

  try {
    return JSON.parse(text);
  } catch {
    return refuse('Write JSON, such as "some text", 12 or { "key": "value" }.');
  }
}
