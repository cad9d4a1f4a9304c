// Compares the built package's API with its committed reports and reference pages. With --write, it
// rewrites them instead: do that only to add to the API, since all of it is a promise.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { apiReport } from './api-report.ts';
import { referencePage } from './reference-page.ts';

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const stale: string[] = [];

for (const [subpath, target] of Object.entries<{ types?: string }>(exports)) {
  if (!target.types) continue;
  const entry = subpath.slice('./'.length);

  const files = {
    [`api/${entry}.api.md`]: apiReport(entry, target.types),
    [`docs/reference/${entry}.md`]: referencePage(entry, target.types),
  };

  for (const [file, text] of Object.entries(files)) {
    if (existsSync(file) && readFileSync(file, 'utf8') === text) continue;
    stale.push(file);
    if (!process.argv.includes('--write')) continue;
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
  }
}

if (stale.length === 0) console.log('The API is as its reports say.');
else if (process.argv.includes('--write')) console.log(`Rewrote ${stale.join(', ')}.`);
else {
  console.error(`The API differs from ${stale.join(', ')}.`);
  console.error(
    'Run "npm run check:api -- --write", and see in "git diff api" that nothing breaks.',
  );
  process.exitCode = 1;
}
