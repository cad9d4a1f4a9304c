import type { ModelMessage } from 'ai';
import type { Page, PageRequest } from './page.ts';

/** A stored conversation. Its messages form a tree, because a chat can have several branches. */
export interface ChatRecord {
  id: string;
  /** The user that the chat belongs to, if any. */
  userId?: string;
  /** The name of the active branch. A chat's first branch is named `main`. */
  branch: string;
  /** The id of the last message of the active branch, or `null` if it has none. */
  headId: string | null;
  /** Milliseconds since 1970. */
  createdAt: number;
  /** Milliseconds since 1970. */
  updatedAt: number;
}

/** Identifies a chat, and the user who is accessing it. */
export interface ChatTarget {
  chatId: string;
  /**
   * The user who is accessing the chat. A new chat becomes this user's, and any other user's chat
   * causes a `ChatAccessError`. If you leave it out, any chat can be accessed.
   */
  userId?: string;
}

/** A message to store. Its id is unique within its chat. */
export type NewMessage = {
  id: string;
  message: ModelMessage;
  /** Your own data, which is stored with the message. */
  metadata?: Record<string, unknown>;
};

/** A message in a chat's tree. */
export interface StoredMessage extends NewMessage {
  /** The id of the message before this one, or `null` for the first. */
  parentId: string | null;
  /** How many messages come before this one on its path. */
  position: number;
  /** Milliseconds since 1970. */
  createdAt: number;
}

/**
 * Data that is stored with a chat and shared by all its branches. The store does not interpret it.
 */
export interface StoredFragment {
  key: string;
  /** JSON values, `undefined`, `bigint`, `Date`, `URL`, `RegExp`, `Map`, `Set` or bytes. */
  data: unknown;
}

/**
 * Messages to add to a chat, and other changes to store with them. The last message becomes the
 * head of the active branch.
 */
export interface ChatAppend extends ChatTarget {
  /**
   * The head that the writer last saw. If the chat now has another head, the call throws
   * `ChatConflictError`. By default this is not checked.
   */
  expectedHeadId?: string | null;
  /**
   * The message to continue from. The default is the head. If the old head is not on the new path,
   * the old path keeps its branch, and the new path becomes a new, active branch.
   */
  parentId?: string | null;
  /**
   * The messages to add, which may be none. A message that is already stored with the same id and
   * parent is not stored again. The same id under another parent throws `MessageExistsError`.
   */
  messages: readonly NewMessage[];
  /**
   * Fragments to store. Each replaces the fragment with the same key, in its place, or else is
   * added last. Other fragments are kept.
   */
  fragments?: readonly StoredFragment[];
  /** Keys of fragments to remove before `fragments` are stored. */
  removeFragments?: readonly string[];
  /**
   * Values that the chat keeps until it is deleted. If the chat already has a key, its value is not
   * changed. Equal data is stored only once, across all chats and `shared` journal entries.
   */
  files?: readonly { key: string; data: unknown }[];
  /**
   * A summary of the path up to and including a message, which may be one of `messages`. The same
   * summary is stored only once.
   */
  summary?: { messageId: string; text: string };
}

/** A named path through a chat's messages. */
export interface Branch {
  name: string;
  /** The id of the branch's last message, or `null` if it has none. */
  headId: string | null;
  /** True for the branch that new messages are added to. */
  active: boolean;
}

/** A named point in a chat, which you can return to. */
export interface Checkpoint {
  name: string;
  /** The message that it names, or `null` for the start of the chat. */
  messageId: string | null;
  createdAt: number;
}

/** A summary of a path, from the start of the chat up to and including `messageId`. */
export interface NewSummary {
  id: string;
  messageId: string;
  text: string;
}

/** A stored summary. It never changes. */
export interface StoredSummary extends NewSummary {
  /** The position of the last message that it covers. */
  position: number;
  createdAt: number;
}

/** The filters of `listChats`. */
export interface ChatQuery extends PageRequest {
  /** Lists only this user's chats. */
  userId?: string;
}

/** The options of `searchMessages`. */
export interface MessageQuery extends PageRequest {
  /** Searches only this user's chats. */
  userId?: string;
  /** Searches only this chat. */
  chatId?: string;
  /**
   * If true, results are ordered by relevance, and a message need not contain every word. The
   * default is false.
   */
  rank?: boolean;
}

/** A message that a search found. */
export interface MessageMatch extends StoredMessage {
  chatId: string;
}

/**
 * Stores chats and their messages. Each method is one transaction. An unknown chat reads as empty.
 * If you pass a message id that is not in the chat, every method except `getMessage` throws
 * `MessageNotFoundError`.
 */
export interface ChatStore {
  /**
   * Returns a chat, or `undefined` if there is none. With `userId`, throws `ChatAccessError` if the
   * chat is not that user's.
   */
  getChat(chatId: string, options?: { userId?: string }): Promise<ChatRecord | undefined>;

  /** Adds messages to a chat, and creates the chat if it is new. */
  appendMessages(append: ChatAppend): Promise<ChatRecord>;

  /**
   * Returns the last `limit` messages of the path that ends at `headId`, oldest first. By default
   * it returns all messages up to the chat's head. To read further back, pass the first message's
   * `parentId` as `headId`.
   */
  readMessages(
    chatId: string,
    options?: { headId?: string | null; limit?: number },
  ): Promise<StoredMessage[]>;

  /** Returns a message from any branch, or `undefined` if there is none. */
  getMessage(chatId: string, messageId: string): Promise<StoredMessage | undefined>;

  /** The chat's fragments, in the order in which their keys were first stored. */
  readFragments(chatId: string): Promise<StoredFragment[]>;

  /** Returns the data of the chat's `files` that have these keys. Unknown keys are left out. */
  readChatFiles(chatId: string, keys: readonly string[]): Promise<Map<string, unknown>>;

  /** The chat's branches, oldest first. */
  listBranches(chatId: string): Promise<Branch[]>;

  /**
   * Starts a new, active branch that ends at `headId`. Pass `null` for an empty branch. The default
   * names are `branch-2`, `branch-3` and so on. Throws `BranchExistsError` if `name` is taken.
   */
  createBranch(branch: ChatTarget & { headId: string | null; name?: string }): Promise<ChatRecord>;

  /** Makes a branch the active one, or throws `BranchNotFoundError`. */
  switchBranch(branch: ChatTarget & { name: string }): Promise<ChatRecord>;

  /**
   * Gives a name to a message, which by default is the head. If the name is in use, it moves to
   * that message. Creates the chat if it is new.
   */
  setCheckpoint(
    checkpoint: ChatTarget & { name: string; messageId?: string | null },
  ): Promise<Checkpoint>;

  /** The chat's checkpoints, in the order in which their names were first used. */
  listCheckpoints(chatId: string): Promise<Checkpoint[]>;

  /** Starts a new, active branch at a checkpoint, or throws `CheckpointNotFoundError`. */
  restoreCheckpoint(checkpoint: ChatTarget & { name: string }): Promise<ChatRecord>;

  /**
   * Stores a summary. If the chat already has one with that id, the existing one is kept and
   * returned.
   */
  addSummary(summary: ChatTarget & NewSummary): Promise<StoredSummary>;

  /** Returns a summary by its id, or `undefined` if there is none. */
  getSummary(chatId: string, summaryId: string): Promise<StoredSummary | undefined>;

  /**
   * Returns the summary that covers the most of the path that ends at `headId`, which by default is
   * the chat's head. If several end at the same message, it returns the newest.
   */
  findSummary(
    chatId: string,
    options?: { headId?: string | null },
  ): Promise<StoredSummary | undefined>;

  /** Lists chats, with the most recently changed first. */
  listChats(query?: ChatQuery): Promise<Page<ChatRecord>>;

  /**
   * Finds messages, on any branch, whose text contains every word of `text`. The newest come first.
   * Case is ignored, and no character has a special meaning.
   *
   * With `rank`, the most relevant messages come first, and the words of a message's neighbours
   * count too. A ranked search first indexes any new messages, in separate transactions.
   */
  searchMessages(text: string, query?: MessageQuery): Promise<Page<MessageMatch>>;

  /**
   * Deletes a chat with everything in it, including its runs and their journals. Returns `false` if
   * there was no such chat.
   */
  deleteChat(chatId: string, options?: { userId?: string }): Promise<boolean>;
}
