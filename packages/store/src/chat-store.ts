import type { ModelMessage } from 'ai';

/** A conversation. Its messages form a tree, and `headId` ends the active path. */
export interface ChatRecord {
  id: string;
  userId?: string;
  /** The name of the active branch. */
  branch: string;
  headId: string | null;
  createdAt: number;
  updatedAt: number;
}

/** A message to store. Its id is unique within its chat. */
export interface NewMessage {
  id: string;
  message: ModelMessage;
  metadata?: Record<string, unknown>;
}

/** A message in a chat's tree. */
export interface StoredMessage extends NewMessage {
  parentId: string | null;
  /** How many messages lie before it on its path. */
  position: number;
  createdAt: number;
}

/** A chain of messages that becomes the end of the active branch. */
export interface ChatAppend {
  chatId: string;
  userId?: string;
  /** The head that the writer last saw. Any other gives `ChatConflictError`. Omit it to not check. */
  expectedHeadId?: string | null;
  /**
   * The message to continue from; by default the head. If that leaves the old head off the new
   * path, the old path keeps its branch and the new one becomes a new, active branch.
   */
  parentId?: string | null;
  /** A message already stored under the same id and parent is reused, not stored again. */
  messages: readonly NewMessage[];
}

/** Chats and their messages. */
export interface ChatStore {
  getChat(chatId: string): Promise<ChatRecord | undefined>;

  /** Creates the chat if it is new. */
  appendMessages(append: ChatAppend): Promise<ChatRecord>;

  /** The last `limit` messages (by default all) of the path that ends at `headId`, oldest first. */
  readMessages(
    chatId: string,
    options?: { headId?: string; limit?: number },
  ): Promise<StoredMessage[]>;
}
