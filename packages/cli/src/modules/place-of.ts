import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fieldOf } from '@retinue/store/internal';

/** Retinue's own code: `dist/`, or `packages/` when it runs from its sources. */
export const OWN_CODE: string = new URL(
  import.meta.url.endsWith('.ts') ? '../../../' : './',
  import.meta.url,
).href;

/** A line of a stack, or the line with which Node or the compiler places a syntax error. */
const PLACE =
  /(?:^\s*(?:at (?:async )?)?|\()((?:file:\/\/|[A-Z]:[\\/]|\/).*?):(\d+)(?::\d+)?\)?\s*$/;

/** Where in the user's own files an error arose, as `file:line`. */
export function placeOf(error: unknown): string | undefined {
  const own = fileURLToPath(OWN_CODE);
  const message = String(fieldOf(error, 'message') ?? '');
  const stack = String(fieldOf(error, 'stack') ?? '');
  const quotesStack = /\n\s+at /.test(message);

  for (const text of (quotesStack ? stack.replace(message, '') : stack).split('\n')) {
    const [, where, line] = PLACE.exec(text) ?? [];
    if (where === undefined) continue;

    const file = where.startsWith('file:') ? fileURLToPath(where) : where;
    if (!/[\\/]node_modules[\\/]/.test(file) && !file.startsWith(own))
      return `${relative('.', file)}:${line}`;
  }
  return undefined;
}
