import { type ChildProcess, fork } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { median } from '../measure.ts';
import type { Sample } from './player.ts';

const WARM_UP_MS = 1500;
const SAMPLE_MS = 250;
const ROUNDS = 7;

/** The medians of one contender at one kind of work. */
export type Figure = Exclude<Sample, 'unable'> | undefined;

/** Has each contender do one kind of work in a process of its own, taking turns. */
export async function compare(work: string, modules: readonly URL[]): Promise<Figure[]> {
  const folder = mkdtempSync(join(tmpdir(), 'retinue-bench-'));
  const players: ChildProcess[] = [];
  const samples: Exclude<Sample, 'unable'>[][] = modules.map(() => []);

  try {
    for (const [index, module] of modules.entries()) {
      const player = fork(new URL('player.ts', import.meta.url), [
        module.href,
        work,
        join(folder, `${index}.db`),
      ]);
      players.push(player);
      await answerOf(player);
      await answerOf(player, WARM_UP_MS);
    }

    for (let round = 0; round < ROUNDS; round++) {
      for (const [index, player] of players.entries()) {
        const sample = await answerOf(player, SAMPLE_MS);
        if (sample !== 'unable') samples[index]?.push(sample);
      }
    }
  } finally {
    for (const player of players) player.kill();
    rmSync(folder, { recursive: true });
  }

  return samples.map((all) =>
    all.length === 0
      ? undefined
      : {
          cpuMs: median(all.map(({ cpuMs }) => cpuMs)),
          peakMiB: Math.max(...all.map(({ peakMiB }) => peakMiB)),
        },
  );
}

function answerOf(player: ChildProcess, leastMs?: number): Promise<Sample> {
  return new Promise((resolve, reject) => {
    const fail = (): void =>
      reject(new Error(`A contender failed: ${player.spawnargs.slice(-3, -1).join(' ')}`));
    player.once('exit', fail).once('message', (sample: Sample) => {
      player.off('exit', fail);
      resolve(sample);
    });
    if (leastMs !== undefined) player.send(leastMs);
  });
}
