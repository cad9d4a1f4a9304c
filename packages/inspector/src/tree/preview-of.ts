import type { ModelMessage } from 'ai';
import { plainJson } from './plain-json.ts';

const MAX_PREVIEW = 140;

/** The start of a value, on one line. An object with one text in it is shown as that text. */
export function previewOf(value: unknown): string {
  if (typeof value === 'string') {
    const line = value
      .trimStart()
      .slice(0, MAX_PREVIEW * 4)
      .replace(/\s+/g, ' ')
      .trimEnd();
    const characters = [...line];
    return characters.length > MAX_PREVIEW ? `${characters.slice(0, MAX_PREVIEW).join('')}…` : line;
  }

  const plain = plainJson(value);
  if (typeof plain === 'object' && plain !== null && !Array.isArray(plain)) {
    const [only, ...others] = Object.values(plain);
    if (only === undefined && others.length === 0) return '';
    if (typeof only === 'string' && others.length === 0) return previewOf(only);
  }
  return previewOf(JSON.stringify(plain) ?? '');
}

/** What a message says in words. */
export function textOf(message: ModelMessage | undefined): string {
  const content = message?.content ?? '';
  if (typeof content === 'string') return content;
  return content.map((part) => (part.type === 'text' ? part.text : '')).join('');
}
