import { readFileSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { defineConfig, type Options } from 'tsup';

interface Manifest {
  exports: Record<string, string | { 'retinue-source': string; default: string }>;
}

/** What every build has in common. */
export const buildOptions: Options = {
  format: 'esm',
  target: 'node20',
  splitting: true,
  clean: true,
  // Without its prefix, `node:sqlite` is not a module.
  removeNodeProtocol: false,
};

/** The source of each file that a package exports, by that file's name. */
export function sourcesOf({ exports }: Manifest): Record<string, string> {
  const entries = Object.values(exports).filter((target) => typeof target === 'object');
  return Object.fromEntries(
    entries.map((target) => [basename(target.default, '.js'), target['retinue-source']]),
  );
}

/** Builds the workspace in the current folder, to be packed on its own. */
export default defineConfig(() => ({
  ...buildOptions,
  entry: sourcesOf(JSON.parse(readFileSync('package.json', 'utf8'))),
  dts: { compilerOptions: { ignoreDeprecations: '6.0' } },
  onSuccess: () => copyFile('../../LICENSE', 'dist/LICENSE'),
}));
