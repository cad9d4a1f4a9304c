import type { ChatAppend, NewMessage } from '@retinue/store';
import type { ModelMessage } from 'ai';
import { exchangeOf } from '../history/exchange.ts';
import type { Journal } from '../journal/journal.ts';
import { readTurns } from '../journal/read-turns.ts';

/**
 * What a run adds to its chat: its input and every finished exchange, with calls that never ended
 * marked as cancelled. It comes from the journal, so any process can close a dead run's turn. A run
 * whose input never passed its guardrails adds nothing.
 */
export function chatAppendOf(
  journal: Journal,
  chatId: string,
  isCompleted: boolean,
): ChatAppend | undefined {
  const { root, runId } = journal;
  const opening = root && journal.find('opening', root.path);
  if (!root || !opening) return undefined;

  const { input, inputMetadata, branchFrom } = root.data;
  const messages: NewMessage[] = [];
  // Ids are the same at each ending, so that a resumed run reuses what it added before. A message
  // that stands in for unfinished results has an id of its own.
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

  const last = turns.at(-1)?.reply;
  if (isCompleted && last?.message) add(last.message, { agent: last.agent });

  const expectedHeadId = lastChatHead(journal);
  const isBranch = expectedHeadId !== undefined || branchFrom !== undefined;
  return { chatId, messages, expectedHeadId, ...(isBranch && { parentId: opening.headId }) };
}

/** Where the run left its chat when it last ended, if it has added to it before. */
export function lastChatHead({ entries }: Journal): string | undefined {
  return entries.flatMap(({ kind, data }) => (kind === 'end' && data.chatHeadId) || []).at(-1);
}
