import { randomUUID } from 'node:crypto';
import { openRun } from '../durable/open-run.ts';
import { Journal } from '../journal/journal.ts';
import { currentFrame } from './frame.ts';
import type { Program } from './program.ts';
import { runNested } from './run-nested.ts';
import type { ProgramOptions } from './run-options.ts';
import { runRoot } from './run-root.ts';

/** Runs an agent or a flow: as part of the run that the caller is in, or else as a new run. */
export async function runProgram<Input, Value, Result>(
  program: Program<Input, Value, Result>,
  given: unknown,
  options: ProgramOptions,
): Promise<Result> {
  const frame = currentFrame();
  if (frame) return await runNested(frame, program, given, options);

  const input = await program.prepare(given);
  const { store, runId = randomUUID() } = options;
  if (!store) return await runRoot(program, input, { journal: new Journal(runId) }, options);

  const custody = await openRun(program, input, { ...options, store, runId });
  return await runRoot(program, custody.start.input as Input, custody, options);
}
