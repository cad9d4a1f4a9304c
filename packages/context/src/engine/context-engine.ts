import {
  BranchNotFoundError,
  type ChatConflictError,
  type ChatRecord,
  type ChatStore,
  type ChatTarget,
  type Checkpoint,
  CheckpointNotFoundError,
  MessageNotFoundError,
  type NewMessage,
  RetinueError,
  type StoredMessage,
} from '@retinue/store';
import type { LanguageModel, ModelMessage } from 'ai';
import { assertTokens, InvalidContextError } from '../errors/invalid-context-error.ts';
import { assertFragment, type ContextFragment } from '../fragments/context-fragment.ts';
import { readPath, viewOf } from '../history/read-path.ts';
import type { ContextRenderer } from '../renderers/context-renderer.ts';
import { renderPrompt } from '../renderers/render-prompt.ts';
import { fitWindow, type ResolvedContext } from '../window/fit-window.ts';
import { checkMessages } from './check-messages.ts';
import { type Compaction, type CompactOptions, compact } from './compact.ts';
import { type Estimate, type EstimateOptions, estimate } from './estimate.ts';
import { PromptFragments } from './prompt-fragments.ts';

/** The options of a `ContextEngine`. */
export interface ContextEngineOptions {
  store: ChatStore;
  /** The chat to continue or create. By default a new one. */
  chatId?: string;
  /** Owns the chat if it is new. Another user's chat gives `ChatAccessError`. */
  userId?: string;
}

/** The options of `resolve()`. */
export interface ResolveOptions {
  /** By default an `XmlRenderer`. */
  renderer?: ContextRenderer;
  /** The most that the system prompt and messages may take together. */
  maxTokens?: number;
}

/** Builds a model's input from fragments and a stored chat. Its calls take effect in order. */
export class ContextEngine {
  readonly chatId: string;

  readonly #store: ChatStore;
  readonly #chat: ChatTarget;
  readonly #fragments = new PromptFragments();
  readonly #unsaved: NewMessage[] = [];

  /** The head that unsaved messages answer to; `undefined` means whichever is current. */
  #seenHeadId: string | null | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(options: ContextEngineOptions) {
    const { store, chatId = crypto.randomUUID(), userId } = options ?? {};

    if (typeof store?.appendMessages !== 'function') {
      throw new InvalidContextError(
        'store',
        'must be a store, such as new InMemoryContextStore().',
      );
    }

    this.chatId = chatId;
    this.#store = store;
    this.#chat = { chatId, userId };
  }

  /** Adds fragments to the prompt, and `user()` and `assistant()` messages to the chat. */
  set(...fragments: ContextFragment[]): this {
    const given = fragments.filter((fragment) => fragment !== null && fragment !== undefined);
    for (const fragment of given) assertFragment(fragment);

    const messages = given.filter(({ type }) => type === 'message');
    this.append(checkMessages(messages.map(({ name, data }) => ({ role: name, content: data }))));

    for (const fragment of given) if (fragment.type !== 'message') this.#fragments.add(fragment);

    return this;
  }

  /** Adds AI SDK messages. A system message becomes a persisted fragment named `system`. */
  append(messages: ModelMessage | readonly ModelMessage[]): this {
    for (const message of checkMessages([messages].flat())) {
      if (message.role === 'system') {
        this.#fragments.add({ name: 'system', data: message.content, persist: true });
      } else {
        this.#unsaved.push({ id: crypto.randomUUID(), message: { ...message } });
      }
    }

    return this;
  }

  /** Removes the fragments of that name from the prompt and, on `save()`, from the chat. */
  forget(name: string): this {
    this.#fragments.forget(name);

    return this;
  }

  /** The system prompt, and the saved messages followed by the unsaved. It stores nothing. */
  resolve({ renderer, maxTokens }: ResolveOptions = {}): Promise<ResolvedContext> {
    return this.#inTurn(async () => {
      if (maxTokens !== undefined) assertTokens('maxTokens', maxTokens, 0);

      const { headId, prompt, messages, skipped } = await this.#read(maxTokens);
      const resolved: ResolvedContext =
        maxTokens === undefined
          ? { systemPrompt: renderPrompt(prompt, renderer), messages, dropped: [] }
          : await fitWindow({ prompt, renderer, messages, maxTokens, skipped });

      this.#seenHeadId = headId;

      return resolved;
    });
  }

  /**
   * Stores the unsaved messages and the persisted fragments, all or nothing.
   *
   * @throws ChatConflictError if the chat has changed since this engine resolved or saved it.
   * The messages are kept, and the next `save()` puts them after the other writer's.
   */
  save(): Promise<{ headId: string | null; messageIds: string[] }> {
    return this.#inTurn(() => this.#save());
  }

  /** Counts and prices what `resolve()` would give without a window. It calls no model. */
  estimate(model: LanguageModel, options: EstimateOptions = {}): Promise<Estimate> {
    return this.#inTurn(async () => estimate(await this.#read(), model, options));
  }

  /** The saved messages of the active branch with their ids, summarized ones included. */
  history({ limit }: { limit?: number } = {}): Promise<StoredMessage[]> {
    return this.#inTurn(async () =>
      this.#store.readMessages(this.chatId, { headId: await this.#readHead(), limit }),
    );
  }

  /** Saves, then has a model summarize all but the latest turns. The originals stay stored. */
  async compact(options: CompactOptions): Promise<Compaction | undefined> {
    const { headId } = await this.save();

    return compact(this.#store, { ...this.#chat, headId }, options);
  }

  /** Saves, then names the last message so that `restore()` can come back to it. */
  checkpoint(name: string): Promise<Checkpoint> {
    return this.#inTurn(async () => {
      const { headId } = await this.#save();

      return this.#store.setCheckpoint({ ...this.#chat, name, messageId: headId });
    });
  }

  /** Saves, then continues from a checkpoint on a new branch. */
  restore(name: string): Promise<ChatRecord> {
    return this.#move(async ({ chatId }) => {
      const available = (await this.#store.listCheckpoints(chatId)).map(({ name }) => name);
      if (!available.includes(name)) {
        throw new CheckpointNotFoundError({ chatId, checkpoint: name, available });
      }

      return () => this.#store.restoreCheckpoint({ ...this.#chat, name });
    });
  }

  /** Saves, then continues from just after a message on a new branch. `null` starts afresh. */
  rewind(messageId: string | null): Promise<ChatRecord> {
    return this.#move(async ({ chatId }) => {
      if (messageId !== null && !(await this.#store.getMessage(chatId, messageId))) {
        throw new MessageNotFoundError({ chatId, messageId });
      }

      return () => this.#store.createBranch({ ...this.#chat, headId: messageId });
    });
  }

  /** Saves, then makes another branch the active one. The first is named `main`. */
  switchBranch(name: string): Promise<ChatRecord> {
    return this.#move(async ({ chatId }) => {
      const available = (await this.#store.listBranches(chatId)).map(({ name }) => name);
      if (!available.includes(name)) {
        throw new BranchNotFoundError({ chatId, branch: name, available });
      }

      return () => this.#store.switchBranch({ ...this.#chat, name });
    });
  }

  /** Finds the destination before saving, so that an unknown one changes nothing. */
  #move(find: (chat: ChatTarget) => Promise<() => Promise<ChatRecord>>): Promise<ChatRecord> {
    return this.#inTurn(async () => {
      await this.#readHead();
      const go = await find(this.#chat);

      await this.#save();
      const chat = await go();
      this.#seenHeadId = chat.headId;

      return chat;
    });
  }

  async #read(maxTokens?: number): Promise<{
    headId: string | null;
    prompt: ContextFragment[];
    messages: ModelMessage[];
    skipped: number;
  }> {
    const headId = await this.#readHead();
    const path = await readPath(this.#store, { chatId: this.chatId, headId, maxTokens });
    const prompt = this.#fragments.combineWith(await this.#store.readFragments(this.chatId));
    const unsaved = this.#unsaved.map(({ message }) => ({ ...message }));

    return { headId, prompt, messages: viewOf(path).concat(unsaved), skipped: path.skipped };
  }

  /** Also checks that the chat is this user's. */
  async #readHead(): Promise<string | null> {
    const { chatId, userId } = this.#chat;
    const headId = (await this.#store.getChat(chatId, { userId }))?.headId ?? null;

    // A save can commit and still fail, as when a connection drops before the reply.
    const savedCount = this.#unsaved.findIndex(({ id }) => id === headId) + 1;
    if (savedCount > 0) {
      this.#unsaved.splice(0, savedCount);
      this.#seenHeadId = headId;
    }

    return headId;
  }

  async #save(): Promise<{ headId: string | null; messageIds: string[] }> {
    const currentHeadId = await this.#readHead();
    const seenHeadId = this.#seenHeadId === undefined ? currentHeadId : this.#seenHeadId;

    const { commit, ...changes } = this.#fragments.changesTo(
      this.#fragments.mayHaveChanges ? await this.#store.readFragments(this.chatId) : [],
    );
    const messages = [...this.#unsaved];
    const expectedHeadId = messages.length > 0 ? seenHeadId : undefined;

    try {
      if (messages.length + changes.fragments.length + changes.removeFragments.length > 0) {
        await this.#store.appendMessages({ ...this.#chat, ...changes, messages, expectedHeadId });
      }
    } catch (error) {
      if (isConflict(error)) this.#seenHeadId = undefined;
      throw error;
    }

    commit();
    this.#unsaved.splice(0, messages.length);

    const messageIds = messages.map(({ id }) => id);
    this.#seenHeadId = messageIds.at(-1) ?? this.#seenHeadId;

    return { headId: messageIds.at(-1) ?? currentHeadId, messageIds };
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#queue.then(work);
    this.#queue = result.catch(() => undefined);

    // A promise of its own, so that a failure which nobody awaits is still reported.
    return result.then();
  }
}

function isConflict(error: unknown): error is ChatConflictError {
  return RetinueError.isInstance(error) && error.name === 'ChatConflictError';
}
