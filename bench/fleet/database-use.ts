import { readFileSync } from 'node:fs';
import { query } from '../../packages/store/src/fixtures/postgres/start-postgres.ts';

/** What a server has used since it started. `cpuMs` is 0 on a system without `/proc`. */
export interface DatabaseUse {
  cpuMs: number;
  commits: number;
  logBytes: number;
  diskBytes: number;
}

const MS_PER_TICK = 10;

/** Reads the counters of a server on this machine. */
export async function databaseUse(connectionString: string): Promise<DatabaseUse> {
  const [row] = await query(
    connectionString,
    `SELECT pg_current_xact_id() AS commits, pg_current_wal_lsn() - '0/0' AS log,
       pg_database_size(current_database()) AS disk,
       ARRAY(SELECT pid FROM pg_stat_activity WHERE pid <> pg_backend_pid()) AS pids`,
  );

  // The parent of them all also has the time of those that have ended.
  const processes = Array.from<number>(Object(row?.pids)).map(statOf);
  const parent = statOf(Math.max(...processes.map((fields) => fields[1] ?? 0)));
  const ticks = [parent, ...processes].flatMap((fields) => fields.slice(11, 15));

  return {
    cpuMs: MS_PER_TICK * ticks.reduce((sum, count) => sum + count, 0),
    commits: Number(row?.commits),
    logBytes: Number(row?.log),
    diskBytes: Number(row?.disk),
  };
}

/** The fields of a process's `stat` that follow its name. */
function statOf(pid: number): number[] {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    return stat
      .slice(stat.lastIndexOf(')') + 2)
      .split(' ')
      .map(Number);
  } catch {
    return [];
  }
}
