// One contender doing one kind of work, in a process of its own. Each message asks for a sample.
import { statSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { cpuMs } from '../measure.ts';
import { type Contender, type Job, tally, WORKS, type Work } from './work.ts';

/** The cost of doing the work once, or why there is no such figure. */
export type Outcome =
  | { type: 'measured'; cpuMs: number; peakMiB: number }
  | { type: 'unable' }
  | { type: 'failed'; reason: string };

const [module = '', id = '', file = ''] = process.argv.slice(2);
const { contender }: { contender: Contender } = await import(module);
const work = WORKS[id];
const job = await work?.prepare(contender, file);

/** Repeats the job for at least this long, and checks that every repeat did all its work. */
async function sample(leastMs: number): Promise<Outcome> {
  if (!work || !job) return { type: 'unable' };

  const written = lastWritten();
  const began = cpuMs();
  let repeats = 0;

  do {
    await doChecked(job, work);
    repeats++;
    // Timers and finalisers get their turn, as they would in a program that waits for a network.
    await setImmediate();
  } while (cpuMs() - began < leastMs);

  const spent = cpuMs() - began;
  if (work.isStored && !contender.storesNothing && lastWritten() === written) {
    throw new Error('it wrote nothing to its database');
  }

  const peakMiB = process.resourceUsage().maxRSS / 1024;
  return { type: 'measured', cpuMs: spent / repeats, peakMiB };
}

async function doChecked(job: Job, { proof }: Work): Promise<void> {
  Object.assign(tally, { modelCalls: 0, toolRuns: 0 });
  const answered = await job();

  expectCount('model calls', tally.modelCalls, proof.modelCalls);
  expectCount('tool runs', tally.toolRuns, proof.toolRuns);
  expectCount('characters of answer', answered, proof.answered);
}

function expectCount(what: string, done: number, due: number): void {
  if (done !== due) throw new Error(`it ended after ${done} ${what}, not ${due}`);
}

function lastWritten(): number {
  const files = [file, `${file}-wal`];
  return Math.max(...files.map((it) => statSync(it, { throwIfNoEntry: false })?.mtimeMs ?? 0));
}

function toFailure(error: unknown): Outcome {
  const message = error instanceof Error ? error.message : String(error);
  return { type: 'failed', reason: message.replace(/\s+/g, ' ').slice(0, 200) };
}

process.on('message', async (leastMs: number) => {
  process.send?.(await sample(leastMs).catch(toFailure));
});
process.on('disconnect', () => process.exit());
