import { loadHistory } from '@retinue/context/internal';
import type { Definition } from '../agent/definition.ts';
import type { Conversation } from '../loop/conversation.ts';
import type { Scope } from '../tree/scope.ts';
import { loadCopy } from './copied-chat.ts';
import type { JoinedChat } from './join-chat.ts';
import { pinChat, pinnedChat } from './pinned-chat.ts';

/** How far back a chat is searched for the agent that spoke last. */
const STICKY_MESSAGES = 50;

/** Starts the root's conversation: from its chat if it has one, with the agent whose turn it is. */
export async function openChat(conversation: Conversation, { tree, path }: Scope): Promise<void> {
  const { journal, chat } = tree;
  const start = journal.root?.data;
  const opening = journal.find('opening', path);
  const first = conversation.agent;

  if (opening) {
    const agent = first.team.find(({ name }) => name === opening.agent);
    if (!agent)
      throw journal.mismatch(path, `it opens with "${opening.agent}", who is not in the team`);
    conversation.passTo(agent);
  }

  if (start?.history) return conversation.begin(loadCopy(start.history));
  if (!chat) return conversation.begin({ messages: [], fragments: [] });
  const { store, chatId } = chat;
  if (opening) return conversation.begin(await pinnedChat(chat, journal, opening.pin));

  const headId = start?.branchFrom === undefined ? chat.headId : start.branchFrom;
  if (start?.stickyHandoffs) {
    conversation.passTo((await lastSpeaker({ ...chat, headId }, first)) ?? first);
    await conversation.guardInput(conversation.agent);
  }

  const { pin, ...history } = await loadHistory(store, {
    chatId,
    headId,
    maxTokens: widestWindow(first),
  });
  await journal.write('opening', path, {
    agent: conversation.agent.name,
    headId,
    pin: pinChat(journal, pin, history.fragments),
  });
  conversation.begin(history);
}

async function lastSpeaker(
  { store, chatId, headId }: JoinedChat,
  first: Definition,
): Promise<Definition | undefined> {
  if (headId === null) return undefined;
  const recent = await store.readMessages(chatId, { headId, limit: STICKY_MESSAGES });
  const speaker = recent.findLast(({ metadata }) => metadata?.agent !== undefined)?.metadata?.agent;
  return first.team.find(({ name }) => name === speaker);
}

/** The most history that any agent of the team could be shown. */
function widestWindow(first: Definition): number | undefined {
  const widest = Math.max(...first.team.map(({ config }) => config.maxContextTokens ?? Infinity));
  return Number.isFinite(widest) ? widest : undefined;
}
