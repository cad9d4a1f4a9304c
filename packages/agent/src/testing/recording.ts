import { type ContextStore, encodeValue } from '@retinue/store';
import { detach, loadRun } from '../durable/load-run.ts';
import { checkKeys } from '../schema/check-keys.ts';
import { checkStore } from '../tree/run-options.ts';

/** What marks a recording, and the version that this release writes. */
export const RECORDING = { format: 'retinue-recording', version: 1 };

const UNDEFINED = encodeValue(undefined);

/** The entries in which a field that is `undefined` means the same as one that is absent. */
const LOOSE = new Set(['model', 'attempt', 'start', 'shared']);

/** A run as plain JSON, to keep beside a test. It holds no key and no request header. */
export interface Recording {
  format: string;
  version: number;
  runId: string;
  /** The run's journal, in order. */
  entries: unknown[];
}

/** Makes a recording of a stored run, with the chat history that the run saw. */
export async function record(
  runId: string,
  options: { store: ContextStore; userId?: string },
): Promise<Recording> {
  checkStore(options?.store, 'record()');
  checkKeys(options, ['store', 'userId'], 'record()');
  const { store, userId } = options;

  const entries = (await detach(store, await loadRun(store, runId, userId)))
    .filter(({ kind }) => kind !== 'session')
    .map(({ kind, path, data }) => ({
      kind,
      path,
      data: LOOSE.has(kind) ? toPlainJson(data) : JSON.parse(encodeValue(data)),
    }));
  return { ...RECORDING, runId, entries };
}

/** A value as a store would encode it, without the fields that are `undefined`. */
export function toPlainJson(value: unknown): unknown {
  return JSON.parse(encodeValue(value, { lenient: true }), function (this: unknown, _key, item) {
    const isUndefined = item?.$retinue !== undefined && JSON.stringify(item) === UNDEFINED;
    return isUndefined && !Array.isArray(this) ? undefined : item;
  });
}
