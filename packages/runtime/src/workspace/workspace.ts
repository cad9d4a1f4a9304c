import {
  blobOf,
  copyOf,
  type FileContent,
  filePath,
  normalizePath,
  WorkspaceError,
} from './file-rules.ts';
import type { Draft, FileTree } from './file-tree.ts';

/**
 * The files that all agents, tools and steps of a run share. They are kept in the journal, and
 * their paths never refer to the host's disk.
 */
export type Workspace = {
  /** Returns the text or the bytes that were written, or `undefined` if there is no such file. */
  read(path: string): Promise<string | Uint8Array | undefined>;
  /**
   * Creates or replaces a file. The change is stored together with the result of this tool or step.
   */
  write(path: string, content: string | Uint8Array): Promise<void>;
  /** Returns the sorted paths of all files, or of all files below `folder`. */
  list(folder?: string): Promise<string[]>;
  /** Removes a file. Returns `false` if there was no such file. */
  remove(path: string): Promise<boolean>;
};

/** The code that uses a workspace. `draft` is set once it has touched a file that it may change. */
export interface WorkspaceUser {
  readonly path: string;
  readonly depth: number;
  /** Whether it is a tool or a step, and still running. */
  mayWrite(): boolean;
  draft?: Draft;
}

/** The workspace as some code sees it. */
export function workspaceOf(files: FileTree, user: WorkspaceUser): Workspace {
  const ownOf = ([nearest]: Draft[]): Draft | undefined => {
    if (nearest?.depth !== user.depth || !user.mayWrite()) return undefined;
    user.draft = nearest;
    return nearest;
  };

  const change = (file: string, content: FileContent | undefined, isRemoval: boolean): boolean => {
    const drafts = files.draftsAt(user.path);
    const own = ownOf(drafts);
    if (!own) {
      throw new WorkspaceError(
        `"${file}" cannot be changed here. Only a tool or a flow's step changes files, before it returns.`,
      );
    }

    const existed = files.find(file, drafts) !== undefined;
    if (existed || !isRemoval)
      files.write(file, isRemoval ? undefined : blobOf(file, content), own, drafts);
    return existed;
  };

  return {
    async read(path) {
      const file = filePath(path);
      const drafts = files.draftsAt(user.path);
      const blob = files.find(file, drafts);

      const own = ownOf(drafts);
      if (own && !own.written.has(file)) own.read.set(file, blob?.hash);
      return blob && copyOf(blob.content);
    },

    async list(folder = '') {
      const path = normalizePath(folder);
      return files
        .list(files.draftsAt(user.path))
        .filter((file) => !path || file.startsWith(`${path}/`));
    },

    write: async (path, content) => void change(filePath(path), content, false),
    remove: async (path) => change(filePath(path), undefined, true),
  };
}
