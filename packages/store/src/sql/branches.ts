import type { Branch, ChatRecord } from '../chat-store.ts';
import { BranchNotFoundError } from '../errors/chat-errors.ts';
import { checkText } from '../rules/arguments.ts';
import { nameBranch } from '../rules/chat-rules.ts';
import { activate, type Chat } from './chats.ts';
import { placeOf } from './message-paths.ts';
import { all, type Sql } from './sql-driver.ts';
import { fromColumn } from './text-column.ts';

/** See `ChatStore.listBranches`. */
export function* listBranches(chat: Chat): Sql<Branch[]> {
  const rows = yield* all<{ name: string; head_id: string | null }>(
    'SELECT name, head_id FROM retinue_branches WHERE chat = ? ORDER BY key',
    chat.key,
  );
  return rows.map((row) => {
    const name = fromColumn(row.name);
    return { name, headId: fromColumn(row.head_id), active: name === chat.record.branch };
  });
}

/** See `ChatStore.createBranch`. */
export function* createBranch(
  chat: Chat,
  { headId, name }: { headId: string | null; name?: string },
  now: number,
): Sql<ChatRecord> {
  if (headId !== null) yield* placeOf(chat, headId);

  const names = (yield* listBranches(chat)).map((branch) => branch.name);
  return yield* activate(chat, nameBranch(chat.record.id, names, name), headId, now);
}

/** See `ChatStore.switchBranch`. */
export function* switchBranch(chat: Chat, name: string, now: number): Sql<ChatRecord> {
  checkText(name, 'name');
  const branches = yield* listBranches(chat);
  const branch = branches.find((other) => other.name === name);
  if (branch) return yield* activate(chat, name, branch.headId, now);

  const available = branches.map((other) => other.name);
  throw new BranchNotFoundError({ chatId: chat.record.id, branch: name, available });
}
