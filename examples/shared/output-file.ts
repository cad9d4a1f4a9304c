import { access, constants, mkdir, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { InputError, reasonOf } from './input-error.ts';
import { tell } from './text/terminal-text.ts';

/** Makes sure that a file can be written before money is spent on it, and gives its writer. */
export async function outputFile(path: string): Promise<(text: string) => Promise<void>> {
  const refuse = (error: unknown): never => {
    throw new InputError(`Cannot write ${path}: ${reasonOf(error)}.`);
  };

  const existing = await stat(path).catch(() => undefined);
  if (existing?.isDirectory()) refuse('it is a folder');

  await mkdir(dirname(path), { recursive: true }).catch(refuse);
  await access(existing ? path : dirname(path), constants.W_OK).catch(refuse);

  return async (text) => {
    await writeFile(path, text).catch(refuse);
    tell(`Wrote ${path}`);
  };
}
