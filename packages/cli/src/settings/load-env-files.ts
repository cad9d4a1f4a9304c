import { readFileSync, statSync } from 'node:fs';
import util from 'node:util';
import { decodeUnicode } from '@retinue/search/text';

const USUAL_FILES = ['.env.local', '.env'];

/**
 * Sets the variables of the named files, or else of the usual ones. The environment wins over a
 * file, and an earlier file over a later one.
 */
export function loadEnvFiles(named: readonly string[] | undefined): void {
  for (const file of named ?? USUAL_FILES) {
    const stats = statSync(file, { throwIfNoEntry: false });
    // A folder of this name is usually a Python environment.
    if (!stats || stats.isDirectory()) {
      if (named) throw new Error(`There is no file ${file}, which --env names.`);
      continue;
    }
    if (!util.parseEnv) throw new Error(`Reading ${file} needs Node 20.12 or later.`);

    // PowerShell writes UTF-16. An accent in another encoding should not cost the other variables.
    const bytes = readFileSync(file);
    const text = (decodeUnicode(bytes) ?? new TextDecoder().decode(bytes)).replace(/\r+\n?/g, '\n');

    // Node's parser takes a line that has no "=" for the start of the next name.
    for (const [name, value] of Object.entries(util.parseEnv(text)))
      process.env[name.slice(name.lastIndexOf('\n') + 1).trim()] ??= value;
  }
}
