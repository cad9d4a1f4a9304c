// Retinue beside the bare SDK and its peers, on the same scripted work.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { installPeers } from '../peers.ts';
import { atMost, figure, table, times, verdict } from '../report.ts';
import { compare, doOnce, medianPeaks } from './compare.ts';
import type { Outcome } from './player.ts';
import { WORKS } from './work.ts';

/** A peer is named as ahead only by more than this. */
const NOISE = 1.1;

const peers = installPeers();
const modules = [
  new URL('contenders/sdk.ts', import.meta.url),
  new URL('contenders/retinue.ts', import.meta.url),
  ...peers.map(({ folder }) => pathToFileURL(join(folder, 'contender.ts'))),
];

const rows: string[][] = [];
const notes = new Set<string>();

for (const [id, { title, target, rival }] of Object.entries(WORKS)) {
  console.error(`Measuring ${title}`);
  const outcomes = await compare(id, modules);

  addRow(title, outcomes, 'cpuMs', target);
  if (rival !== undefined) noteRivalry(title, outcomes, rival);
}

for (const [title, measure] of [
  ['1,000 runs at once, peak memory', () => compare('crowd', modules)],
  ['The first 1,000 runs, peak memory', () => doOnce('crowd', modules)],
] as const) {
  console.error(`Measuring ${title}`);
  const outcomes = await medianPeaks(measure);
  addRow(title, outcomes, 'peakMiB', leastMemory(outcomes));
}

const header = ['Work', 'Bare SDK', 'Retinue', 'At most', ...peers.map(({ title }) => title)];
console.log(`${table(header, rows)}\n\n${[...notes].map((note) => `- ${note}`).join('\n')}`);

function addRow(work: string, outcomes: Outcome[], key: 'cpuMs' | 'peakMiB', target: number): void {
  const [sdk, ours, ...others] = outcomes;
  if (sdk?.type !== 'measured' || ours?.type !== 'measured') {
    throw new Error(`No figure for ${work}: ${JSON.stringify({ sdk, retinue: ours })}`);
  }

  const cells = others.map((outcome, index) => {
    const peer = peers[index]?.title;
    if (outcome.type === 'unable') return 'no such feature';
    if (outcome.type === 'failed') {
      notes.add(`${peer} failed at ${work}: ${outcome.reason}.`);
      return 'failed';
    }

    if (outcome[key] * NOISE < ours[key]) notes.add(`${peer} beats Retinue at ${work}.`);
    else if (outcome[key] < ours[key] * NOISE) notes.add(`${peer} ties with Retinue at ${work}.`);
    return times(outcome[key] / sdk[key]);
  });

  const ratio = ours[key] / sdk[key];
  const base = `${figure(sdk[key])} ${key === 'cpuMs' ? 'ms' : 'MiB'}`;
  rows.push([work, base, times(ratio), atMost(target, ratio), ...cells]);
}

/** The best peer's peak memory, over the bare SDK's. */
function leastMemory([sdk, , ...others]: Outcome[]): number {
  const peakOf = (outcome?: Outcome): number =>
    outcome?.type === 'measured' ? outcome.peakMiB : Infinity;
  return Math.min(...others.map(peakOf)) / peakOf(sdk);
}

function noteRivalry(work: string, [, ours, ...others]: Outcome[], rival: string): void {
  const theirs = others[peers.findIndex(({ entry }) => entry === rival)];
  const result =
    ours?.type === 'measured' && theirs?.type === 'measured'
      ? verdict(ours.cpuMs < theirs.cpuMs)
      : 'not measured';
  notes.add(`Faster than \`${rival}\` at ${work}: ${result}.`);
}
