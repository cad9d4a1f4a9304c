import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { ConfigurationError } from '@retinue/agent';
import { planModule } from '../init/module-type.ts';
import { SETTINGS, TEAM } from '../init/templates.ts';
import { printLines, terminalLine } from '../terminal/terminal-text.ts';

/** What the team imports, and the version to install. */
const PACKAGES = { retinue: '', ai: '@7', zod: '@4', '@ai-sdk/openai': '@4' };

/** `retinue init` */
export function init(folder: string): void {
  const existing = ['team.ts', 'team.mts'].map((name) => join(folder, name)).find(existsSync);
  if (existing) {
    throw new ConfigurationError(
      `${existing} exists already. Name another folder: retinue init my-team`,
    );
  }

  const { teamFile, manifest, note } = planModule(folder);
  const files = Object.entries({ [teamFile]: TEAM, ...SETTINGS }).filter(
    ([name]) => !existsSync(join(folder, name)),
  );
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of files) writeFileSync(join(folder, name), text, { flag: 'wx' });

  const written = files.map(([name]) => join(folder, name));
  if (manifest !== undefined) {
    const file = join(folder, 'package.json');
    if (!existsSync(file)) written.push(file);
    writeFileSync(file, manifest);
  }

  const { resolve: find } = createRequire(resolve(folder, teamFile));
  const isInstalled = (name: string): boolean =>
    (find.paths(name) ?? []).some((modules) => existsSync(join(modules, name)));
  const missing = Object.entries(PACKAGES).filter(([name]) => !isInstalled(name));
  const ignoresKeys = /^\/?\*?\.env\*?\s*$/m.test(readFileSync(join(folder, '.gitignore'), 'utf8'));

  printLines([
    ...(note ? [terminalLine(note)] : []),
    terminalLine(`Wrote ${written.join(', ')}. Next:`),
    '',
    ...(resolve(folder) === resolve('.') ? [] : [`  cd ${terminalLine(quoted(folder))}`]),
    ...(missing.length > 0 ? [`  npm install ${missing.map((it) => it.join('')).join(' ')}`] : []),
    `  npx retinue chat ${teamFile}      # ask it: Where is order A-8?`,
    `  npx retinue inspect ${teamFile}   # see each run in a browser`,
    '',
    'It runs with no key, on a stand-in model. For a real one, set OPENAI_API_KEY in .env.',
    ...(ignoresKeys ? [] : ['Add .env and .retinue/ to your .gitignore first.']),
  ]);
}

function quoted(path: string): string {
  return /^[\w./\\:-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}
