import { chatWriters, fingerprint, type Journal, lastChatHead, rootOf } from '@retinue/runtime';
import type { ChatAppend, ContextStore, NewMessage } from '@retinue/store';
import type { ModelMessage } from 'ai';
import { exchangeOf, MODEL_ATTEMPT, readTurns, turnPath } from '../history/turns.ts';
import { ADJUSTMENTS_KEY, adjustmentsAfter } from './chat-adjustments.ts';
import { CLEARED_KEY, clearedAfter, summaryAfter } from './chat-compaction.ts';
import { FILES_KEY, filesAfter } from './chat-files.ts';
import { OPENING } from './chat-history.ts';
import { cutOffReplies } from './cut-off-replies.ts';

/**
 * Lets the runtime write an agent's messages to its chat, even in a process that does not have the
 * agent.
 */
export function registerChatWriter(): void {
  chatWriters.set('agent', {
    hasBegun: (journal) => journal.find(OPENING, rootOf(journal).path) !== undefined,
    messagesOf,
    cutOff: cutOffReplies,
  });
}

/**
 * What a run adds to its chat: its input and every finished exchange, with calls that never ended
 * marked as cancelled, and the text that was read of a reply that was stopped. A run whose input never passed its guardrails adds nothing.
 */
async function messagesOf(
  store: ContextStore,
  journal: Journal,
  chatId: string,
  isCompleted: boolean,
): Promise<ChatAppend | undefined> {
  const { runId } = journal;
  const root = rootOf(journal);
  const opening = journal.find(OPENING, root.path);
  if (!opening) return undefined;

  const { input, inputMetadata, branchFrom } = root.data;
  const messages: NewMessage[] = [];
  // The ids are the same each time the run ends, so a resumed run reuses the messages that it added
  // before. A placeholder for unfinished results has a different id.
  const add = (message: ModelMessage, metadata: object, suffix = ''): void => {
    messages.push({
      id: `${runId}:${messages.length}${suffix}`,
      message,
      metadata: { ...metadata, runId },
    });
  };

  // A system message is part of this run's prompt. In the chat it would repeat with every turn.
  for (const message of input as ModelMessage[]) {
    if (message.role !== 'system') add(message, { ...inputMetadata });
  }

  const turns = [...readTurns(journal, root.path)];
  for (const { reply, results, handoff } of turns) {
    const [calls, answers] = exchangeOf(reply, results);
    const finished = results.filter(Boolean).length;
    if (calls) add(calls, { agent: reply.agent });
    if (answers)
      add(
        answers,
        { agent: handoff?.to ?? reply.agent },
        finished < results.length ? `:cut${finished}` : '',
      );
  }

  // A run that a condition stopped ends on an exchange, which has been added.
  const last = turns.at(-1)?.reply;
  if (isCompleted && last?.message && exchangeOf(last, []).length === 0)
    add(last.message, { agent: last.agent });

  const cutOff = journal.find(MODEL_ATTEMPT, turnPath(root.path, turns.length + 1));
  if (!isCompleted && cutOff?.shownText?.trim()) {
    const { shownText: text, charge } = cutOff;
    const message: ModelMessage = { role: 'assistant', content: [{ type: 'text', text }] };
    add(message, { agent: charge.agent }, `:cut${fingerprint([text])}`);
  }

  const adjustments = adjustmentsAfter(journal, root.path, opening.adjustments, turns);
  const cleared = clearedAfter(opening.cleared, turns);
  const { key, files } = await filesAfter({ store, chatId }, journal, opening.files);
  const summary = await summaryAfter({ store, chatId, headId: opening.headId }, turns, messages);

  // A branch from the middle of the turn has the files that the turn began with.
  for (const message of messages) {
    const isLast = message === messages.at(-1);
    const {
      [ADJUSTMENTS_KEY]: _a,
      [CLEARED_KEY]: _c,
      [FILES_KEY]: _f,
      ...given
    } = message.metadata ?? {};
    const filesKey = isLast ? key : opening.files;
    message.metadata = {
      ...given,
      ...(filesKey && { [FILES_KEY]: filesKey }),
      ...(isLast && adjustments && { [ADJUSTMENTS_KEY]: adjustments }),
      ...(isLast && cleared && { [CLEARED_KEY]: cleared }),
    };
  }

  const expectedHeadId = lastChatHead(journal);
  const append = {
    chatId,
    messages,
    expectedHeadId,
    ...(files && { files }),
    ...(summary && { summary }),
  };
  // Messages that an earlier ending added keep their place, even if that was after another writer's.
  if (expectedHeadId && messages[0]) {
    return { ...append, parentId: (await store.getMessage(chatId, messages[0].id))?.parentId };
  }
  return branchFrom === undefined ? append : { ...append, parentId: opening.headId };
}
