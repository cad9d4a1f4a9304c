import nodeModule from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import { OWN_CODE } from './place-of.ts';

/** Makes Node import the project's own files again. */
export interface ModuleVersions {
  /** After this call, `import()` reads and runs each of those files again. */
  next(): void;
  /** The files of the project that have been imported so far. */
  files(): string[];
}

const QUERY = 'retinue-version';

/** The hook of `trackModules` for Node before 22.15, which runs hooks in another thread. */
const THREAD_HOOK = `
  let shared;
  export const initialize = (data) => void (shared = data);
  export async function resolve(specifier, context, nextResolve) {
    const found = await nextResolve(specifier, context);
    const { url } = found;
    if (!url.startsWith('file:') || url.includes('/node_modules/') || url.startsWith(shared.own))
      return found;

    shared.port.postMessage(url);
    const versioned = new URL(url);
    if (shared.version[0] > 0) versioned.searchParams.set('${QUERY}', shared.version[0]);
    return { ...found, url: versioned.href };
  }`;

/**
 * Node keeps a module for ever under its URL, so each version of a file gets a URL of its own.
 * Installed packages and Retinue itself are loaded only once.
 */
export function trackModules(): ModuleVersions {
  const version = new Int32Array(new SharedArrayBuffer(4));
  const { port1: received, port2: port } = new MessageChannel();
  // CommonJS files are here, and so are those that jiti has compiled.
  const { cache } = nodeModule.createRequire(import.meta.url);
  const cached = (): string[] =>
    Object.keys(cache).filter((file) => isProjectFile(pathToFileURL(file).href));
  const files = new Set<string>();

  if (nodeModule.registerHooks) {
    nodeModule.registerHooks({
      resolve(specifier, context, nextResolve) {
        const found = nextResolve(specifier, context);
        if (!isProjectFile(found.url)) return found;

        files.add(fileURLToPath(found.url));
        if (version[0] === 0 || [...context.conditions].includes('require')) return found;
        const versioned = new URL(found.url);
        versioned.searchParams.set(QUERY, String(version[0]));
        return { ...found, url: versioned.href };
      },
    });
  } else {
    nodeModule.register(`data:text/javascript,${encodeURIComponent(THREAD_HOOK)}`, {
      data: { version, port, own: OWN_CODE },
      transferList: [port],
    });
  }

  return {
    next() {
      Atomics.add(version, 0, 1);
      for (const file of cached()) delete cache[file];
    },

    files() {
      for (let it = receiveMessageOnPort(received); it; it = receiveMessageOnPort(received))
        files.add(fileURLToPath(it.message));
      for (const file of cached()) files.add(file);
      return [...files];
    },
  };
}

/** A text without the version that was added to the URLs in it. */
export function withoutVersions(text: string): string {
  return text.replaceAll(new RegExp(`[?&]${QUERY}=\\d+`, 'g'), '');
}

function isProjectFile(url: string): boolean {
  return url.startsWith('file:') && !url.includes('/node_modules/') && !url.startsWith(OWN_CODE);
}
