// Installs the packed tarball in an empty project, and uses it there as the README says to.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codeBlocks } from './code-blocks.ts';
import { runCommand } from './run-command.ts';

const project = mkdtempSync(join(tmpdir(), 'retinue-install-'));

try {
  const packed = runCommand(
    '.',
    'npm',
    'pack',
    '--ignore-scripts',
    '--silent',
    '--pack-destination',
    project,
  );
  const tarball = `./${packed.trim().split('\n').at(-1)}`;
  writeFileSync(join(project, 'package.json'), '{ "type": "module", "private": true }');
  runCommand(project, 'npm', 'install', '--prefer-offline', tarball, 'ai@7', 'zod@4');

  const [program = ''] = codeBlocks('README.md');
  const promised = [...program.matchAll(/^console\.log\(.*\); \/\/ (.*)$/gm)].map(
    ([, line]) => line,
  );
  assert.ok(promised.length > 0, "The README's first program must say what it prints.");
  writeFileSync(join(project, 'team.mjs'), program);
  assert.deepEqual(runCommand(project, process.execPath, 'team.mjs').trim().split('\n'), promised);

  const question = 'How do I stream text?';
  const research = JSON.parse(
    runCommand(project, 'node_modules/.bin/retinue-research', question, '--json'),
  );
  assert.ok(research.citations.length > 0, 'The research team must cite the documentation of ai.');

  console.log(
    `From the tarball, the README's program runs and the research team cites ${research.citations.length} passages.`,
  );
} finally {
  rmSync(project, { recursive: true });
}
