// The package's types are bundled into one file, which each entry re-exports from. Shared files
// would have to export private types to each other. TypeScript would then name those files in a
// user's declarations, and refuse them as not portable (TS2883). A private type is written out.
import { mkdir, readFile, writeFile } from 'node:fs/promises';

const BUNDLE = 'declarations';

/**
 * Writes each entry's declaration file to `dist/`. Returns the one entry from which to bundle the
 * file that they refer to.
 */
export async function writeDeclarationEntries(
  entries: Record<string, string>,
): Promise<Record<string, string>> {
  await mkdir('dist', { recursive: true });
  for (const [name, source] of Object.entries(entries)) {
    const code = await readFile(source, 'utf8');
    if (/^export (?!(type )?\{)| as /m.test(code))
      throw new Error(`${source} must only list names, as in export { a, type B } from './c.ts'.`);
    await writeFile(`dist/${name}.d.ts`, code.replaceAll(/from '.*'/g, `from './${BUNDLE}.js'`));
  }

  const all = `.${BUNDLE}/index.ts`;
  const lines = Object.values(entries).map((source) => `export * from '.${source}';\n`);
  await mkdir(`.${BUNDLE}`, { recursive: true });
  await writeFile(all, lines.join(''));
  return { [BUNDLE]: all };
}
