import type { Tool } from 'ai';
import { delegateOf } from '../delegation/delegating.ts';
import type { Scope } from '../tree/scope.ts';

/** Refuses to go on with a call whose agent has been replaced: its finished work would repeat. */
export function checkSameDelegate({ tree: { journal }, path }: Scope, tool: Tool): void {
  if (!journal.isRecording || !journal.find('start', path)) return;
  const { name } = Object(delegateOf(tool));
  if (typeof name !== 'string') return;

  const started = journal.entries.find(
    (entry) => entry.kind === 'run' && entry.path.slice(0, entry.path.lastIndexOf('/')) === path,
  );
  if (started?.kind === 'run' && started.data.name !== name) {
    throw journal.mismatch(path, `it gives a task to "${started.data.name}", not "${name}"`);
  }
}
