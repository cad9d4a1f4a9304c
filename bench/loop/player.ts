// One contender doing one kind of work, in a process of its own. Each message asks for a sample.
import assert from 'node:assert/strict';
import { cpuMs } from '../measure.ts';
import { type Contender, tally, WORKS } from './work.ts';

/** What a player answers. `unable` means that its library has no way to do the work. */
export type Sample = { cpuMs: number; peakMiB: number } | 'unable';

const [module = '', id = '', file = ''] = process.argv.slice(2);
const { contender }: { contender: Contender } = await import(module);
const work = WORKS[id];
const job = await work?.prepare(contender, file);

/** Repeats the job for at least this long, and checks that every repeat did all its work. */
async function sample(leastMs: number): Promise<Sample> {
  if (!work || !job) return 'unable';
  const began = cpuMs();
  let repeats = 0;

  do {
    Object.assign(tally, { modelCalls: 0, toolRuns: 0 });
    const answered = await job();
    const { modelCalls, toolRuns } = tally;
    if (
      answered !== work.proof.answered ||
      modelCalls !== work.proof.modelCalls ||
      toolRuns !== work.proof.toolRuns
    ) {
      assert.deepEqual(
        { answered, modelCalls, toolRuns },
        work.proof,
        `${module} did not do the work.`,
      );
    }
    repeats++;
    // Timers and finalisers get their turn, as they would in a program that waits for a network.
    await new Promise(setImmediate);
  } while (cpuMs() - began < leastMs);

  return { cpuMs: (cpuMs() - began) / repeats, peakMiB: process.resourceUsage().maxRSS / 1024 };
}

process.on('message', async (leastMs: number) => process.send?.(await sample(leastMs)));
process.on('disconnect', () => process.exit());
process.send?.('ready');
