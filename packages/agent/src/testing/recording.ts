import { type ContextStore, decodeValue, encodeValue } from '@retinue/store';
import type { JSONValue } from 'ai';
import { detach, loadRun } from '../durable/load-run.ts';
import { ConfigurationError } from '../errors/configuration-error.ts';
import type { Entry } from '../journal/entries.ts';
import { checkStore } from '../tree/run-options.ts';

const FORMAT = 'retinue-recording';
const VERSION = 1;

/** A run as plain JSON, to keep beside a test. It holds no key and no request header. */
export interface Recording {
  format: string;
  version: number;
  runId: string;
  /** The run's journal, in order. */
  entries: unknown[];
}

/** Makes a recording of a stored run, with the chat history that the run saw. */
export async function record(runId: string, options: { store: ContextStore }): Promise<Recording> {
  checkStore(options?.store, 'record()');
  const entries = await detach(options.store, await loadRun(options.store, runId));

  const steps = entries
    .filter(({ kind }) => kind !== 'session')
    .map(({ kind, path, data }) => ({ kind, path, data }));
  const plain: JSONValue[] = JSON.parse(encodeValue(steps));
  return { format: FORMAT, version: VERSION, runId, entries: plain };
}

/** The journal in a recording, which may still be the text of its file. */
export function readRecording(given: Recording | string): { runId: string; entries: Entry[] } {
  const recording: Partial<Recording> = Object(typeof given === 'string' ? parse(given) : given);
  const { format, version, runId, entries } = recording;

  if (
    format !== FORMAT ||
    typeof runId !== 'string' ||
    !Array.isArray(entries) ||
    !entries.every(isEntry)
  ) {
    throw new ConfigurationError(
      'This is not a recording. Make one with record() or `retinue export`.',
    );
  }
  if (version !== VERSION) {
    throw new ConfigurationError(
      `This recording has version ${version}, and this release reads version ${VERSION}. Upgrade Retinue.`,
    );
  }

  const steps = decodeValue(JSON.stringify(entries)) as Entry[];
  return { runId, entries: steps.map((step) => ({ ...step, at: 0 })) };
}

function parse(text: string): unknown {
  try {
    // `trim` also takes off a byte-order mark.
    return JSON.parse(text.trim());
  } catch (cause) {
    throw new ConfigurationError("A recording must be JSON: give the file's text, not its name.", {
      cause,
    });
  }
}

function isEntry(entry: unknown): boolean {
  const { kind, path, data } = Object(entry);
  return (
    typeof kind === 'string' && typeof path === 'string' && data !== undefined && data !== null
  );
}
