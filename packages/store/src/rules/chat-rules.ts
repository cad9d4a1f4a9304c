import type { ChatAppend, ChatRecord, ChatTarget } from '../chat-store.ts';
import { BranchExistsError, ChatAccessError, ChatConflictError } from '../errors/chat-errors.ts';
import { checkText } from './arguments.ts';

/** A chat with no messages yet. */
export function newChat({ chatId, userId }: ChatTarget, now: number): ChatRecord {
  return {
    id: checkText(chatId, 'chatId'),
    ...(userId !== undefined && { userId: checkText(userId, 'userId') }),
    branch: 'main',
    headId: null,
    createdAt: now,
    updatedAt: now,
  };
}

/** Lets a user reach only that user's own chats. */
export function checkAccess(chat: ChatRecord, userId: string | undefined): void {
  if (userId !== undefined && chat.userId !== checkText(userId, 'userId')) {
    throw new ChatAccessError({ chatId: chat.id, userId });
  }
}

/** Refuses a writer that has not seen the chat's last message. */
export function checkHead(chat: ChatRecord, expectedHeadId: ChatAppend['expectedHeadId']): void {
  if (expectedHeadId !== undefined && expectedHeadId !== chat.headId) {
    throw new ChatConflictError({ chatId: chat.id, expectedHeadId, headId: chat.headId });
  }
}

/** The name for a new branch: the wanted one if it is free, or else a numbered one. */
export function nameBranch(chatId: string, names: readonly string[], wanted?: string): string {
  const taken = new Set(names);
  if (wanted !== undefined) {
    if (taken.has(wanted)) throw new BranchExistsError({ chatId, branch: wanted });
    return checkText(wanted, 'The name of a branch');
  }

  let number = taken.size + 1;
  while (taken.has(`branch-${number}`)) number++;
  return `branch-${number}`;
}
