import { type ContextStore, decodeValue, encodeValue, type NewRun } from '@retinue/store';
import { type Entry, entry, JOURNAL_VERSION } from '../journal/entries.ts';
import { storable } from '../journal/storable.ts';
import { segment } from '../tree/path.ts';
import type { Program } from '../tree/program.ts';
import type { ProgramOptions } from '../tree/run-options.ts';
import { Custody, LEASE_MS } from './custody.ts';
import { sessionEntries } from './session.ts';

const MAX_TITLE = 200;

/** The options of a run that is to be stored. */
export type StoredRunOptions = ProgramOptions & { store: ContextStore; runId: string };

/** Stores a new run, and takes custody of it. */
export async function openRun<Input>(
  program: Program<Input>,
  input: Input,
  options: StoredRunOptions,
): Promise<Custody> {
  await checkChatAccess(options);
  const { run, entries } = describeRun(program, input, options);
  const record = await options.store.createRun(run, { entries, leaseMs: LEASE_MS });
  return new Custody(options.store, record, entries);
}

/** Stores a new run as `queued`, for this process or another to start. `input` is prepared. */
export async function queueRun<Input>(
  program: Program<Input>,
  input: Input,
  options: StoredRunOptions,
): Promise<void> {
  await checkChatAccess(options);
  const { run, entries } = describeRun(program, input, options);
  await options.store.createRun(run, { entries });
}

/** Refuses another user's chat before a run is stored under it. */
async function checkChatAccess({ store, chatId, userId }: StoredRunOptions): Promise<void> {
  if (chatId !== undefined && userId !== undefined) await store.getChat(chatId, { userId });
}

function describeRun<Input>(
  program: Program<Input>,
  input: Input,
  options: StoredRunOptions,
): { run: NewRun; entries: Entry[] } {
  const { kind, name } = program;
  const { runId: id, chatId, userId, stickyHandoffs, branchFrom, inputMetadata } = options;
  const title = program.title(input).trimStart().slice(0, MAX_TITLE).replace(/\s+/g, ' ');
  const path = segment(name);

  const start = entry('run', path, {
    kind,
    name,
    // A model reads messages as JSON anyway, but a flow must get back exactly what it was given.
    input: kind === 'agent' ? storable(input) : decodeValue(encodeValue(input, { name: 'input' })),
    version: JOURNAL_VERSION,
    ...(stickyHandoffs && { stickyHandoffs }),
    ...(branchFrom !== undefined && { branchFrom }),
    ...(inputMetadata && { inputMetadata }),
  });

  return {
    run: { id, kind, name, title, chatId, userId },
    entries: [start, ...sessionEntries(path, options)],
  };
}
