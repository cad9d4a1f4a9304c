import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, it, onTestFinished } from 'vitest';

const script = fileURLToPath(new URL('../fixtures/mailing.ts', import.meta.url));

it('resumes a flow that was killed in the middle of a map with only its unfinished items', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'retinue-flow-'));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  const log = join(folder, 'log');
  const lines = async (): Promise<string[]> => (await readFile(log, 'utf8')).trim().split('\n');
  const command = (name: string): string[] => [
    '--conditions=retinue-source',
    script,
    name,
    join(folder, 'runs.db'),
    log,
  ];

  const child = spawn(process.execPath, command('run'), { stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  await once(child.stdout, 'data');
  child.kill('SIGKILL');
  expect(await once(child, 'exit')).toEqual([null, 'SIGKILL']);

  const before = await lines();
  await writeFile(log, '');
  const { stdout } = await promisify(execFile)(process.execPath, command('resume'));
  const after = await lines();

  const sends = (all: string[]): string[] => all.filter((line) => line.startsWith('send')).sort();
  const ids = (all: string[]): string =>
    sends(all)
      .map((line) => line.split(' ')[1])
      .join('');
  expect([ids(before), ids(after)]).toEqual(['012345', '3567']);
  expect(before).toEqual(expect.arrayContaining(sends(after).slice(0, 2)));
  expect(after.filter((line) => !line.startsWith('send'))).toEqual(['model', 'model']);
  expect(JSON.parse(stdout)).toEqual({ sum: '1@0 2@1 3@2 4@3 5@4 6@5 7@6 8@7', tokens: 8 * 110 });
});
