import { ConfigurationError } from '../errors/configuration-error.ts';
import type { Entry } from '../journal/entries.ts';
import type { JsonSchema } from '../schema/check-schema.ts';
import { keyOf } from '../tree/path.ts';
import type { Scope } from '../tree/scope.ts';
import { RunPaused } from './run-paused.ts';

/** Something that a paused run waits for a person to answer. */
export type Pending = {
  /** The key of its answer in `resume`. */
  id: string;
  agent: string;
  /** The tool call or the flow step that waits. */
  path: string;
} & Request;

type Request =
  | { kind: 'approval'; toolName: string; input: unknown; message?: undefined; schema?: undefined }
  | {
      kind: 'question';
      message: string;
      schema: JsonSchema;
      toolName?: undefined;
      input?: undefined;
    };

/** The answer to an approval. The model reads the reason for a refusal. */
export interface Approval {
  approved: boolean;
  reason?: string;
}

/** Gives the answer that the journal holds at `path`. If it has none, asks for one and pauses. */
export async function answerTo(scope: Scope, path: string, request: Request): Promise<unknown> {
  const { journal, runId, pending } = scope.tree;
  const answer = journal.find('answer', path);
  if (answer && 'value' in answer) return answer.value;

  if (journal.mode.type === 'off') {
    const what =
      request.kind === 'approval' ? `approve "${request.toolName}"` : 'answer a question';
    throw new ConfigurationError(
      `"${scope.agent}" needs a person to ${what}, but a run can pause only if it has a store. ` +
        "Give it one: { store: new SqliteContextStore('runs.db') }.",
    );
  }

  let asked = journal.find('pending', path);
  if (!asked) {
    const id = keyOf(runId, path).slice(0, 16);
    asked = { id, agent: scope.agent, path: scope.path, ...request };
    await journal.write('pending', path, asked);
  }

  pending.set(asked.id, asked);
  throw new RunPaused();
}

/** What a journal has asked and still waits for, by the path of each question. */
export function openPending(entries: readonly Entry[]): Map<string, Pending> {
  const asked = new Map<string, Pending>();
  const settled = new Set<string>();

  for (const { kind, path, data } of entries) {
    if (kind === 'pending') asked.set(path, data);
    else if (kind === 'tool' || kind === 'step') settled.add(path);
    else if (kind === 'answer' && 'value' in data) settled.add(path);
    else if (kind === 'answer') settled.delete(path);
  }
  return new Map(
    [...asked].filter(([path, item]) => !settled.has(path) && !settled.has(item.path)),
  );
}
