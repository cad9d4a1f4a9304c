import type { ErrorSummary } from '@retinue/runtime';
import type { RunNode, RunTree } from '../tree/run-tree.ts';
import type { ChatDetail } from './chat-detail.ts';

const MAX_RUNS_KEPT = 1_000;

/** The place of an error: a step of a run, or with no `path` the run itself. */
export interface ErrorPlace {
  runId: string;
  path?: string;
}

/**
 * Fuller messages for the errors of this process's runs, such as with a file and a line. They are
 * shown in place of the stored ones, and are never stored.
 */
export class ErrorDetails {
  readonly #runs = new Map<string, Map<string | undefined, string>>();

  add({ runId, path }: ErrorPlace, message: string): void {
    this.#runs.set(runId, (this.#runs.get(runId) ?? new Map()).set(path, message));
    const [oldest] = this.#runs.keys();
    if (oldest && this.#runs.size > MAX_RUNS_KEPT) this.#runs.delete(oldest);
  }

  inTree(tree: RunTree): RunTree {
    const runId = tree.run.id;
    const detail = (node: RunNode): RunNode => ({
      ...node,
      error:
        node.error &&
        this.#detailed(node.error, { runId, path: node === tree.root ? undefined : node.path }),
      children: node.children.map(detail),
    });
    return this.#runs.has(runId) ? { ...tree, root: detail(tree.root) } : tree;
  }

  inChat(chat: ChatDetail): ChatDetail {
    const failed = chat.failed.map((it) => ({ ...it, error: this.#detailed(it.error, it) }));
    return { ...chat, failed };
  }

  /** Another process may have resumed the run, and met another error. */
  #detailed(error: ErrorSummary, { runId, path }: ErrorPlace): ErrorSummary {
    const message = this.#runs.get(runId)?.get(path);
    return message?.includes(error.message) ? { ...error, message } : error;
  }
}
