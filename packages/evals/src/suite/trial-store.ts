import type { ContextStore, StoredMemory } from '@retinue/store';

/** What the ids of an eval's runs and chats start with, and the id of its own user. */
export const EVAL_PREFIX = 'eval:';

/**
 * The store as one trial sees it. The trial changes only its own copy of a user's facts, and finds
 * no other trial's chat. The user's id stays as it is, because tools find that user's data by it.
 */
export function trialStore(store: ContextStore, runId: string): ContextStore {
  const copies = new Map<string, Promise<Map<string, StoredMemory>>>();

  const factsOf = (userId: string): Promise<Map<string, StoredMemory>> => {
    const copy =
      copies.get(userId) ??
      store.listMemories({ userId }).then((facts) => new Map(facts.map((it) => [it.id, it])));
    copies.set(userId, copy);
    return copy;
  };

  const own: Partial<ContextStore> & { valueOf(): ContextStore } = {
    // A nested call that is given the store itself still joins the trial's run.
    valueOf: () => store,
    listMemories: async ({ userId }) =>
      [...(await factsOf(userId)).values()].map((fact) => ({ ...fact })),
    deleteMemory: async ({ userId, id }) => (await factsOf(userId)).delete(id),

    async addMemory(given) {
      const facts = await factsOf(given.userId);
      const fact = facts.get(given.id) ?? { ...given, createdAt: Date.now() };
      facts.set(fact.id, fact);
      return { ...fact };
    },

    async searchMessages(text, query) {
      const page = await store.searchMessages(text, query);
      const items = page.items.filter(
        ({ chatId }) => chatId === runId || !chatId.startsWith(EVAL_PREFIX),
      );
      return { ...page, items };
    },
  };

  return new Proxy(store, {
    get(_, key) {
      const value = Reflect.get(Object.hasOwn(own, key) ? own : store, key);
      // A store's methods read private fields, which a proxy does not have.
      return typeof value === 'function' ? value.bind(store) : value;
    },
  });
}
