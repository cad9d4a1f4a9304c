import type { EntryData, Journal } from '@retinue/agent/internal';
import type { StepKind } from '../builder/definition.ts';

/** What a resume compares, to know that it is running the same step. */
export interface Identity {
  /** Of a whole step: its kind, and the index of its stage. */
  kind?: StepKind;
  position?: number;
  /** Of a map's item: its hash. */
  item?: string;
}

/** The entries that a flow writes, with the fields that it adds to them. */
export interface FlowEntries {
  start: EntryData['start'] & Identity;
  attempt: EntryData['attempt'] & {
    /** The try that the step goes on with. After its last one, a resume repeats that one. */
    nextTry?: number;
    /** The last try that it may make. Absent once it has failed for good. */
    lastTry?: number;
    /** What it gave to `fail`. */
    expected?: { cause: unknown };
  };
  /** `error` is what `recover` made good. A map has `count` for `value`, which its items hold. */
  step: EntryData['step'] & { count?: number };
}

/** The last entry of a kind at a path. */
export function findEntry<Kind extends keyof FlowEntries>(
  journal: Journal,
  kind: Kind,
  path: string,
): FlowEntries[Kind] | undefined {
  // Only a flow writes at the path of a flow's step.
  return journal.find(kind, path) as FlowEntries[Kind] | undefined;
}
