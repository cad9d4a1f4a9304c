import type { Entry } from '../journal/entries.ts';
import { isWithin } from '../tree/path.ts';

const SETTINGS = new Set(['session', 'opening', 'shared']);
const FINISHING = new Set(['model', 'tool', 'step']);

/** The entries that a fork keeps. The run's terms, and the opening of its chat, always stay. */
export function entriesBefore(entries: readonly Entry[], from: string): Entry[] {
  const isSetting = ({ kind }: Entry, index: number): boolean => index === 0 || SETTINGS.has(kind);
  const found = entries.findIndex(
    (entry, index) => !isSetting(entry, index) && isWithin(entry.path, from),
  );
  const cut = found === -1 ? entries.length : found;

  const kept = entries.filter(
    (entry, index) => index < cut || isSetting(entry, index) || isEarlierCall(entry.path, from),
  );
  const finished = new Set(kept.filter(({ kind }) => FINISHING.has(kind)).map(({ path }) => path));
  const answered = new Set(kept.filter(({ kind }) => kind === 'answer').map(({ path }) => path));

  // What had begun but not finished is done anew, and is asked about anew.
  const isOpen = (path: string): boolean => !finished.has(path.slice(0, path.lastIndexOf('/')));
  return kept.filter(({ kind, path }) => {
    if (kind === 'start') return finished.has(path);
    if (kind === 'pending' || kind === 'answer') return answered.has(path) && !isOpen(path);
    return kind !== 'end' || path !== entries[0]?.path;
  });
}

/** Whether a path lies in a call that a reply lists ahead of the one that leads to `from`. */
function isEarlierCall(path: string, from: string): boolean {
  const [own, other] = [path.split('/'), from.split('/')];
  const parting = own.findIndex((segment, index) => segment !== other[index]);
  const placeOf = (segment = ''): number => Number(/^(\d+):/.exec(segment)?.[1]);
  return placeOf(own[parting]) < placeOf(other[parting]);
}
