import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { ConfigurationError } from '@retinue/agent';
import { describeError } from '@retinue/runtime';
import { isObject } from '@retinue/store/internal';

/** The files whose meaning depends on the `type` in package.json. */
const TYPED_BY_PACKAGE = /\.[jt]sx?$/;

const NEW_MANIFEST = { private: true, type: 'module', scripts: { start: 'retinue chat team.ts' } };

/** How the team becomes an ES module. */
export interface ModulePlan {
  teamFile: 'team.ts' | 'team.mts';
  /** The text to write to the folder's package.json, if any. */
  manifest?: string;
  /** What the user must be told. */
  note?: string;
}

/** Makes the folder's package an ES module only if no code there would change with it. */
export function planModule(folder: string): ModulePlan {
  const file = join(folder, 'package.json');
  const own = readManifest(file);
  if (own?.fields.type === 'module') return { teamFile: 'team.ts' };

  if (own?.fields.bin !== undefined || (existsSync(folder) && hasCode(folder))) {
    if (!own && typeAbove(resolve(folder)) === 'module') return { teamFile: 'team.ts' };
    const note =
      'The team is an ES module and your code is not set to be one, so its file ends in .mts.';
    return { teamFile: 'team.mts', note };
  }
  if (!own) return { teamFile: 'team.ts', manifest: `${JSON.stringify(NEW_MANIFEST, null, 2)}\n` };

  const indent = /^[ \t]+(?=")/m.exec(own.text)?.[0] ?? 2;
  const text = `${JSON.stringify({ ...own.fields, type: 'module' }, null, indent)}\n`;
  return {
    teamFile: 'team.ts',
    manifest: own.text.includes('\r\n') ? text.replaceAll('\n', '\r\n') : text,
    note: `Set "type": "module" in ${file}, since the team needs it and the project has no other code.`,
  };
}

function hasCode(folder: string): boolean {
  return readdirSync(folder, { withFileTypes: true }).some((entry) => {
    if (entry.name === 'node_modules' || entry.name === '.git') return false;
    if (!entry.isDirectory()) return TYPED_BY_PACKAGE.test(entry.name);
    try {
      return hasCode(join(folder, entry.name));
    } catch {
      // A folder that cannot be read may hold code.
      return true;
    }
  });
}

/** The `type` of the nearest package.json above a folder. */
function typeAbove(folder: string): unknown {
  const parent = dirname(folder);
  if (parent === folder) return undefined;
  const manifest = readManifest(join(parent, 'package.json'));
  return manifest ? manifest.fields.type : typeAbove(parent);
}

function readManifest(file: string): { text: string; fields: Record<string, unknown> } | undefined {
  if (!existsSync(file)) return undefined;
  try {
    const text = readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
    const fields: unknown = JSON.parse(text);
    if (!isObject(fields) || Array.isArray(fields)) throw new Error('It must hold an object.');
    return { text, fields: { ...fields } };
  } catch (cause) {
    const { message } = describeError(cause);
    throw new ConfigurationError(`${file} could not be read, so nothing was written: ${message}`);
  }
}
