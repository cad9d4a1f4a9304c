import { Conditions } from './conditions.ts';
import { deleteChat, deleteRuns, deleteUnusedShared } from './deletion.ts';
import type { JournalTable } from './journal-table.ts';
import { all, run, type Sql, type SqlSeries } from './sql-driver.ts';
import { fromColumn, toColumn } from './text-column.ts';

const RUNS_AT_ONCE = 100;
const CHATS_AT_ONCE = 20;

/** See `UserStore.deleteUser`. Runs go first, because a live one could store more. */
export async function deleteUser(
  series: SqlSeries,
  journal: () => JournalTable,
  userId: string,
): Promise<void> {
  const user = toColumn(userId, 'userId');

  function* deleteSome(now: number): Sql<boolean> {
    const runs = yield* all<{ key: number }>(
      `SELECT key FROM retinue_runs WHERE user_id = ? ORDER BY key LIMIT ${RUNS_AT_ONCE}`,
      user,
    );
    const last = runs.at(-1);
    if (last) {
      const where = new Conditions('key', last.key + 1).equals('user_id', userId);
      yield* deleteUnusedShared(yield* deleteRuns(journal(), where, now));
      if (runs.length === RUNS_AT_ONCE) return true;
    }

    const chats = yield* all<{ id: string }>(
      `SELECT id FROM retinue_chats WHERE user_id = ? LIMIT ${CHATS_AT_ONCE} FOR UPDATE`,
      user,
    );
    for (const { id } of chats)
      yield* deleteChat(journal(), { chatId: fromColumn(id), userId }, now);
    if (chats.length === CHATS_AT_ONCE) return true;

    yield* run('DELETE FROM retinue_memories WHERE user_id = ?', user);
    return false;
  }

  while (await series.write(deleteSome)) await series.yieldToWriters();
}
