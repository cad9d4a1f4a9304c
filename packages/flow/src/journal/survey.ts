import type { Journal } from '@retinue/agent/internal';
import type { FlowEntries } from './flow-entries.ts';

/** What a journal held before this process added to it, as flows need to look it up. */
export interface Survey {
  /** The steps that had begun, by the path of their flow and then by their id. */
  begun: Map<string, Map<string, FlowEntries['start']>>;
  /** The paths whose own work called an agent. */
  callers: Set<string>;
  /** The steps whose last word is that they failed for good. */
  failed: Set<string>;
}

const surveys = new WeakMap<Journal, Survey>();

/** Reads a journal once, however many flows its run holds. */
export function surveyOf(journal: Journal): Survey {
  const survey = surveys.get(journal) ?? read(journal);
  surveys.set(journal, survey);
  return survey;
}

function read({ entries }: Journal): Survey {
  const { begun, callers, failed }: Survey = {
    begun: new Map(),
    callers: new Set(),
    failed: new Set(),
  };

  for (const { kind, path, data } of entries) {
    if (kind === 'run' && data.kind === 'agent') {
      for (const caller of callersOf(path)) callers.add(caller);
    } else if (kind === 'attempt' && 'nextTry' in data && !('lastTry' in data)) {
      failed.add(path);
    } else if (kind === 'start') {
      failed.delete(path);
      if (!('position' in data)) continue;

      const cut = path.lastIndexOf('/');
      const flow = path.slice(0, cut);
      begun.set(flow, (begun.get(flow) ?? new Map()).set(path.slice(cut + 1), data));
    }
  }
  return { begun, callers, failed };
}

/** The paths above an agent's. A step does not count as calling those that its policy consults. */
function callersOf(path: string): string[] {
  const parts = path.split('/');
  return parts.flatMap((part, index) => (part === 'policy' ? [] : parts.slice(0, index).join('/')));
}
