import { decodeValue } from '@retinue/store';
import { ConfigurationError } from '../errors/configuration-error.ts';
import type { Entry } from '../journal/entries.ts';
import { RECORDING, type Recording } from './recording.ts';

/** A recording, or the text or the bytes of its file. */
export type RecordingSource = Recording | string | Uint8Array;

/** The journal in a recording. */
export function readRecording(given: RecordingSource): { runId: string; entries: Entry[] } {
  const isFile = typeof given === 'string' || given instanceof Uint8Array;
  const recording: Partial<Recording> = Object(isFile ? parse(given) : given);
  const { format, version, runId, entries } = recording;

  if (format !== RECORDING.format) {
    throw new ConfigurationError(
      'This is not a recording. Make one with `await record(runId, { store })` or `retinue export`.',
    );
  }
  if (typeof version === 'number' && version > RECORDING.version) {
    throw new ConfigurationError(
      `This recording has version ${version}, and this release reads version ${RECORDING.version}. Upgrade Retinue.`,
    );
  }
  if (version !== RECORDING.version || typeof runId !== 'string' || !Array.isArray(entries)) {
    throw damaged('it needs a version, a runId and a list of entries');
  }

  const shared = new Set(
    entries.map(Object).flatMap(({ kind, path }) => (kind === 'shared' ? path : [])),
  );
  const broken = entries.findIndex((entry) => !isWhole(entry, shared));
  if (broken !== -1) throw damaged(`entries[${broken}] lacks a field, or an entry that it names`);
  if (Object(entries[0]).kind !== 'run') throw damaged('its first entry is not the start of a run');

  const steps = decodeValue(JSON.stringify(entries)) as Entry[];
  return { runId, entries: steps.map((step) => ({ ...step, at: 0 })) };
}

function parse(file: string | Uint8Array): unknown {
  try {
    // `trim` also takes off a byte-order mark.
    return JSON.parse((typeof file === 'string' ? file : decode(file)).trim());
  } catch (cause) {
    throw new ConfigurationError(
      "A recording must be whole JSON, in UTF-8 or UTF-16. Give the file's contents, not its name.",
      { cause },
    );
  }
}

/** JSON starts with an ASCII character, so UTF-16 shows in its first two bytes, marked or not. */
function decode(bytes: Uint8Array): string {
  const [first, second] = bytes;
  const wide = first === 0xff || second === 0 ? 'utf-16le' : 'utf-16be';
  const isWide = first === 0xff || first === 0xfe || first === 0 || second === 0;
  return new TextDecoder(isWide ? wide : 'utf-8', { fatal: true }).decode(bytes);
}

function isWhole(entry: unknown, paths: ReadonlySet<unknown>): boolean {
  const { kind, path, data } = Object(entry);
  if (typeof kind !== 'string' || typeof path !== 'string' || data === undefined || data === null) {
    return false;
  }

  if (kind === 'run') return data.kind === 'flow' || Array.isArray(data.input);
  if (kind === 'tool') return typeof data.output?.type === 'string';
  if (kind !== 'model') return true;

  const { system, tools, settings, messages } = Object(data.request);
  const hasRequest =
    Array.isArray(messages) && [system, tools, settings].every((it) => paths.has(it));
  return hasRequest && Boolean(data.model && data.charge?.usage);
}

function damaged(reason: string): ConfigurationError {
  return new ConfigurationError(`This recording is damaged: ${reason}. Record the run again.`);
}
