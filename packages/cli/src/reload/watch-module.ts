import { readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describeError } from '@retinue/runtime';
import { type ModuleVersions, withoutVersions } from '../modules/module-versions.ts';

const POLL_MS = 200;
const SOURCE_FILE = /\.([cm]?[jt]sx?|json)$/;
const MAX_NEARBY_FILES = 2_000;

/** How to load a module, and what to do with the result. */
export interface Reloading<Loaded> {
  load(): Promise<Loaded>;
  /** If this throws, the load counts as failed. */
  onLoad(loaded: Loaded): void;
  onFailure(message: string): void;
}

/**
 * Loads a module again whenever one of its files changes, until the returned function is called.
 * It polls, because file events get lost with some editors, containers and network drives.
 */
export function watchModule<Loaded>(
  versions: ModuleVersions,
  { load, onLoad, onFailure }: Reloading<Loaded>,
): () => void {
  const stamps = new Map(versions.files().map((file) => [file, stampOf(file)]));
  let latest = 0;
  let startedAt = Date.now();
  let isBroken = false;
  let isDue = false;

  async function reload(): Promise<void> {
    const own = ++latest;
    startedAt = Date.now();
    versions.next();

    try {
      const loaded = await load();
      // A slow load must not replace a later one.
      if (own !== latest) return;
      onLoad(loaded);
      isBroken = false;
    } catch (error) {
      if (own !== latest) return;
      isBroken = true;
      onFailure(withoutVersions(describeError(error).message));
    }
  }

  function hasChanged(file: string): boolean {
    const [before, now] = [stamps.get(file), stampOf(file)];
    stamps.set(file, now);
    return before === undefined ? now >= startedAt && now <= Date.now() : now !== before;
  }

  const timer = setInterval(() => {
    const imported = versions.files();
    // The fix for a broken module may be in a file that could not be imported, or did not exist.
    const files = isBroken ? [...imported, ...sourcesNear(imported)] : imported;
    const isChanging = files.filter(hasChanged).length > 0;

    // An editor may save in several writes, so wait until they stop.
    if (isDue && !isChanging) void reload();
    isDue = isChanging;
  }, POLL_MS);

  return () => clearInterval(timer);
}

/** When a file was last written or replaced, or 0 if it cannot be read. */
function stampOf(file: string): number {
  try {
    return statSync(file).ctimeMs;
  } catch {
    return 0;
  }
}

/** The source files in and below the folders of some files, the nearest first. */
function sourcesNear(files: readonly string[]): string[] {
  const folders = new Set(files.map(dirname));
  const found: string[] = [];

  for (const folder of folders) {
    if (found.length + folders.size > MAX_NEARBY_FILES) break;
    try {
      for (const entry of readdirSync(folder, { withFileTypes: true })) {
        const { name } = entry;
        if (name.startsWith('.') || name === 'node_modules') continue;
        if (entry.isDirectory()) folders.add(join(folder, name));
        else if (SOURCE_FILE.test(name)) found.push(join(folder, name));
      }
    } catch {
      // The folder has been deleted, or is not ours to read.
    }
  }
  return found;
}
