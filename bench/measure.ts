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

  for (let round = -2; round < 9; round++) {
    for (const [index, job] of jobs.entries()) {
      const began = cpuMs();
      for (let count = 0; count < repeats; count++) await job();
      // The first rounds only warm up.
      if (round >= 0) samples[index]?.push((cpuMs() - began) / repeats);
    }
  }
  return samples.map(median);
}
