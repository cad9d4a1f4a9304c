import type { ChatStore } from './chat-store.ts';
import type { RunStore } from './run-store.ts';

/** A place for chats and runs. */
export interface ContextStore extends ChatStore, RunStore {
  /** Finishes the calls already made and refuses later ones. Closing twice is harmless. */
  close(): Promise<void>;
}
