// What it costs to have each library at all: the time to import it, and its size on disk.
import { execFileSync } from 'node:child_process';
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from '../../scripts/run-command.ts';
import { isolation } from '../isolation.ts';
import { median } from '../measure.ts';
import { installPeers, type Peer, versionOf } from '../peers.ts';
import { atMost, figure, table, times, verdict } from '../report.ts';
import { scratchFolder } from '../scratch-folder.ts';

const IMPORT_TARGET = 1.25;
const SIZE_TARGET_MIB = 70;
const ROUNDS = 61;

const home = scratchFolder();
const base = ['ai', 'zod'].map((name) => `${name}@${versionOf(name)}`);
const packed = runCommand(
  '.',
  'npm',
  'pack',
  '--ignore-scripts',
  '--silent',
  '--pack-destination',
  home,
);
const tarball = join(home, String(packed.trim().split('\n').at(-1)));

const peers = installPeers();
const libraries: Peer[] = [
  { title: 'Bare SDK', folder: install(base), entry: 'ai' },
  { title: 'Retinue', folder: install([tarball, ...base]), entry: 'retinue/agent' },
  ...peers,
];

// The first round only fills the file cache.
const rounds = Array.from({ length: ROUNDS + 1 }, () => libraries.map(importMs)).slice(1);
const [sdkMs = 0, ourMs = 0, ...peerMs] = libraries.map((_, index) =>
  median(rounds.map((round) => round[index] ?? Number.NaN)),
);
const [sdkMiB = 0, ourMiB = 0, ...peerMiB] = libraries.map(installedMiB);
const size = (value: number): string => `${figure(value)} MiB`;

console.log(
  table(
    ['', 'Bare SDK', 'Retinue', 'At most', ...peers.map(({ title }) => title)],
    [
      [
        'Import',
        `${figure(sdkMs)} ms`,
        times(ourMs / sdkMs),
        atMost(IMPORT_TARGET, ourMs / sdkMs),
        ...peerMs.map((ms) => times(ms / sdkMs)),
      ],
      [
        'Installed',
        size(sdkMiB),
        size(ourMiB),
        `${size(SIZE_TARGET_MIB)}, ${verdict(ourMiB <= SIZE_TARGET_MIB)}`,
        ...peerMiB.map(size),
      ],
    ],
  ),
);

/** A new project that has these packages. */
function install(packages: string[]): string {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'package.json'), '{ "type": "module", "private": true }');
  runCommand(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages);
  return folder;
}

/** The CPU time of one import in a new process, without Node's own start. */
function importMs({ folder, entry }: Peer): number {
  const program = `
    const began = process.cpuUsage();
    await import(${JSON.stringify(entry)});
    const { user, system } = process.cpuUsage(began);
    console.log(String((user + system) / 1000));
    process.exit();`;

  const { execArgv, env } = isolation(home);
  const args = [...execArgv, '--input-type=module', '--eval', program];
  const printed = execFileSync(process.execPath, args, { cwd: folder, env, encoding: 'utf8' });
  return Number(printed.trim().split('\n').at(-1));
}

function installedMiB({ folder }: Peer): number {
  const bytes = readdirSync(join(folder, 'node_modules'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .reduce((sum, { parentPath, name }) => sum + statSync(join(parentPath, name)).size, 0);
  return bytes / 2 ** 20;
}
