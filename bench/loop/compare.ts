import { type ChildProcess, fork } from 'node:child_process';
import { join } from 'node:path';
import { isolation } from '../isolation.ts';
import { median } from '../measure.ts';
import { scratchFolder } from '../scratch-folder.ts';
import type { Outcome } from './player.ts';

/** Long enough for the compiler to finish, since its threads count as CPU time too. */
const WARM_UP_MS = 5000;
const SAMPLE_MS = 200;
const ROUNDS = 15;
const PATIENCE_MS = 120_000;

/** A contender sits out the remaining rounds once its samples add up to this much CPU time. */
const ENOUGH_MS = 6000;

const MEMORY_TRIES = 3;

const folder = scratchFolder();
let files = 0;

/** Has each contender do one kind of work in a process of its own, taking turns. */
export async function compare(work: string, modules: readonly URL[]): Promise<Outcome[]> {
  const seats: { player: ChildProcess; last: Outcome; samples: number[] }[] = [];

  try {
    for (const module of modules) {
      const player = startPlayer(module, work);
      seats.push({ player, last: await play(player, WARM_UP_MS), samples: [] });
    }

    for (let round = 0; round < ROUNDS; round++) {
      for (const seat of seats) {
        if (seat.last.type !== 'measured') continue;
        if (seat.samples.reduce((sum, ms) => sum + ms, 0) > ENOUGH_MS) continue;

        seat.last = await play(seat.player, SAMPLE_MS);
        if (seat.last.type === 'measured') seat.samples.push(seat.last.cpuMs);
      }
    }
  } finally {
    for (const { player } of seats) player.kill('SIGKILL');
  }

  return seats.map(({ last, samples }) =>
    last.type === 'measured' ? { ...last, cpuMs: median(samples) } : last,
  );
}

/** Has each contender do one kind of work a single time, in a new process. */
export async function doOnce(work: string, modules: readonly URL[]): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const module of modules) {
    const player = startPlayer(module, work);
    outcomes.push(await play(player, 0));
    player.kill('SIGKILL');
  }
  return outcomes;
}

/** Repeats a comparison, because a process has only one peak, and gives each contender's median. */
export async function medianPeaks(measure: () => Promise<Outcome[]>): Promise<Outcome[]> {
  const tries: Outcome[][] = [];
  while (tries.length < MEMORY_TRIES) tries.push(await measure());

  return (tries[0] ?? []).map((first, index) => {
    const all = tries.map((outcomes) => outcomes[index]);
    const failure = all.find((outcome) => outcome?.type !== 'measured');
    if (failure || first.type !== 'measured') return failure ?? first;

    const peaks = all.flatMap((outcome) => (outcome?.type === 'measured' ? outcome.peakMiB : []));
    return { ...first, peakMiB: median(peaks) };
  });
}

function startPlayer(module: URL, work: string): ChildProcess {
  return fork(
    new URL('player.ts', import.meta.url),
    [module.href, work, join(folder, `${files++}.db`)],
    {
      ...isolation(folder),
      cwd: folder,
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    },
  );
}

function play(player: ChildProcess, leastMs: number): Promise<Outcome> {
  return new Promise((resolve) => {
    const settle = (outcome: Outcome): void => {
      clearTimeout(timer);
      player.off('exit', died).off('message', settle);
      resolve(outcome);
    };
    const died = (): void => settle({ type: 'failed', reason: 'its process ended' });
    const timer = setTimeout(settle, PATIENCE_MS, {
      type: 'failed',
      reason: `it gave no answer in ${PATIENCE_MS / 1000} seconds`,
    });

    player.once('exit', died).once('message', settle);
    player.send(leastMs, (error) => error && died());
  });
}
