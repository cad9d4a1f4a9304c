import type { StoredFragment } from '../chat-store.ts';
import { decodeValue } from '../codec/decode-value.ts';
import type { EncodedAppend } from '../codec/encode-append.ts';
import type { Chat } from './chats.ts';
import { all, run, type Sql } from './sql-driver.ts';
import { fromColumn, toColumn } from './text-column.ts';

/** Carries out what an append says of fragments. */
export function* writeFragments(chat: Chat, append: EncodedAppend): Sql<void> {
  for (const key of append.removeFragments) {
    const name = toColumn(key, 'key');
    yield* run('DELETE FROM retinue_fragments WHERE chat = ? AND name = ?', chat.key, name);
  }

  for (const { key, data } of append.fragments) {
    yield* run(
      `INSERT INTO retinue_fragments (chat, name, data) VALUES (?, ?, ?)
       ON CONFLICT (chat, name) DO UPDATE SET data = excluded.data`,
      chat.key,
      toColumn(key, 'key'),
      data,
    );
  }
}

/** See `ChatStore.readFragments`. */
export function* readFragments(chat: Chat): Sql<StoredFragment[]> {
  const rows = yield* all<{ name: string; data: string }>(
    'SELECT name, data FROM retinue_fragments WHERE chat = ? ORDER BY key',
    chat.key,
  );
  return rows.map(({ name, data }) => ({ key: fromColumn(name), data: decodeValue(data) }));
}
