import type { Kind } from '../journal/entries.ts';
import type { Replayer, Scope } from './scope.ts';

/** Exceptions to the default behaviour of `step`. */
export interface StepRules<Data> {
  /** Whether a stored result is out of date, so that a live run must do the work again. */
  isStale?(stored: Data): boolean;
  /**
   * What a replay does first. It can `compare` a request with the recorded one, or do work that has
   * no effects again and give its result. If it gives none, the recorded result is used.
   */
  replay?(compare: (request: unknown) => void): Promise<Data | undefined> | undefined;
  /** The result in a completed run that never had this step. Without one, that is a mismatch. */
  ifCompleted?: Data;
  /** Whether the work may change files. The changes are stored in one write with its result. */
  changesFiles?: boolean;
}

/**
 * Makes a piece of work durable. If the journal has a result for this path, returns it. Otherwise
 * does the work, and stores the result before anything acts on it. A resume, an approval, a fork
 * and a replay all run the program again over these results, and they differ only in this function.
 */
export async function step<Data>(
  scope: Scope,
  kind: Kind<Data>,
  work: () => Promise<NoInfer<Data>>,
  rules: StepRules<NoInfer<Data>> = {},
): Promise<Data> {
  const { path, signal, journal, tree } = scope;
  const { mode, files } = tree;
  const stored = journal.find(kind, path);

  if (mode === 'completed') {
    const result = stored ?? rules.ifCompleted;
    if (!result) throw journal.mismatch(path, 'the run ended without this step');
    if (rules.changesFiles) files.pass(path);
    return result;
  }
  if (mode !== 'live') return replayStep(scope, mode, stored, rules);

  if (stored && !rules.isStale?.(stored)) {
    if (rules.changesFiles) files.pass(path);
    return stored;
  }

  if (rules.changesFiles) files.begin(path, scope.depth);
  try {
    signal.throwIfAborted();
    const result = await work();
    if (rules.changesFiles) files.commit(path, journal);
    const written = journal.write(kind, path, result);

    if (rules.changesFiles) files.end(path);
    if (written) await written;
    return result;
  } finally {
    if (rules.changesFiles) files.end(path);
  }
}

async function replayStep<Data>(
  scope: Scope,
  replayer: Replayer,
  stored: Data | undefined,
  { replay, changesFiles }: StepRules<Data>,
): Promise<Data> {
  const { path, tree } = scope;

  if (changesFiles) tree.files.begin(path, scope.depth);
  try {
    const repeated = await replay?.((request) => replayer.compare(scope, request));
    if (changesFiles) tree.files.pass(path);
    return repeated ?? stored ?? replayer.missing(scope);
  } finally {
    if (changesFiles) tree.files.end(path);
  }
}
