const WARM_UP_ROUNDS = 2;

/** How many rounds `timeEach` plays, counting those that only warm up. */
export const ALL_ROUNDS = WARM_UP_ROUNDS + 9;

/** The CPU time that this process has used, in milliseconds. */
export function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** The middle one of some numbers. */
export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;
}

/** The median CPU time of each job, in milliseconds. They take turns, so that noise hits all alike. */
export async function timeEach(
  jobs: readonly (() => unknown)[],
  repeats: number,
): Promise<number[]> {
  const samples: number[][] = jobs.map(() => []);

  for (let round = 0; round < ALL_ROUNDS; round++) {
    for (const [index, job] of jobs.entries()) {
      const began = cpuMs();
      for (let count = 0; count < repeats; count++) await job();
      if (round >= WARM_UP_ROUNDS) samples[index]?.push((cpuMs() - began) / repeats);
    }
  }
  return samples.map(median);
}
