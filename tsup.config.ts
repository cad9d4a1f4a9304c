import { copyFile, cp, readFile, rm, writeFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { defineConfig } from 'tsup';
import { embedPage, pageLicences } from './packages/inspector/build-page.ts';
import { writeDeclarationEntries } from './scripts/declarations.ts';
import { buildOptions, sourcesOf } from './tsup.package.ts';

const manifest = JSON.parse(await readFile('package.json', 'utf8'));
const entries = sourcesOf(manifest);

const commands = {
  retinue: 'packages/cli/src/main.ts',
  'retinue-finance': 'examples/finance/main.ts',
  'retinue-research': 'examples/research/main.ts',
};

// tsup's own cleaning would come later, and remove the entries' declaration files.
await rm('dist', { recursive: true, force: true });

/**
 * Builds the package `retinue` from the workspaces' sources, in one pass, so that its entries and
 * commands share one copy of everything. Of the tokenizer's 30 MB only the one encoding in use is
 * bundled, of jschardet's 7 MB one of its builds, and of pdfjs-dist's 36 MB the character maps.
 * pluralize is bundled because importing CommonJS is slow. Every other library stays a dependency.
 */
export default defineConfig({
  ...buildOptions,
  clean: false,
  entry: { ...entries, ...commands },
  noExternal: [/^retinue\//, /^@retinue\//, /^gpt-tokenizer/, /^jschardet/, 'pluralize'],
  esbuildPlugins: [embedPage],
  esbuildOptions(options) {
    options.conditions = ['retinue-source'];
  },
  dts: {
    entry: await writeDeclarationEntries(entries),
    resolve: [/^@retinue\//],
    compilerOptions: { ignoreDeprecations: '6.0', paths: await workspacePaths() },
  },
  async onSuccess() {
    await copyFile('node_modules/gpt-tokenizer/LICENSE', 'dist/gpt-tokenizer.LICENSE');
    await copyFile('node_modules/pluralize/LICENSE', 'dist/pluralize.LICENSE');
    await cp('node_modules/pdfjs-dist/cmaps', 'dist/cmaps', { recursive: true });
    await writeFile('dist/inspector.LICENSE', await pageLicences());
  },
});

/** Where the declarations of `@retinue/*` come from, so that they are inlined too. */
async function workspacePaths(): Promise<Record<string, string[]>> {
  const { glob } = await import('node:fs/promises');
  const paths: Record<string, string[]> = {};

  for await (const folder of glob('packages/*')) {
    paths[`@retinue/${basename(folder)}`] = [`./${folder}/src/index.ts`];
    paths[`@retinue/${basename(folder)}/*`] = [`./${folder}/src/*.ts`];
  }
  return paths;
}
