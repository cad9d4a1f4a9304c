// One server with many streamed chats, and workers that empty a queue, on a real PostgreSQL.
import { startPostgres } from '../packages/store/src/fixtures/postgres/start-postgres.ts';
import { CHATS } from './fleet/agents.ts';
import { measureChats } from './fleet/measure-chats.ts';
import { measureRuns } from './fleet/measure-runs.ts';
import { figure, table } from './report.ts';

const postgres = await startPostgres({ durable: true });
const rows: string[][] = [];

try {
  console.error(`${CHATS} chats`);
  const chats = await measureChats(await postgres.createDatabase());
  if (chats.lost > 0) process.exitCode = 1;
  rows.push(
    [`${figure(CHATS)} chats streaming at once: replies lost`, String(chats.lost)],
    ['The same: time until the last has ended', `${figure(chats.seconds)} s`],
    ["The same: the server's CPU time per chat", `${figure(chats.cpuMs / CHATS)} ms`],
    ["The same: the server's peak memory", `${figure(chats.peakMiB)} MiB`],
  );

  console.error('one worker, then two');
  const one = await measureRuns(await postgres.createDatabase(), 1);
  const two = await measureRuns(await postgres.createDatabase(), 2);
  rows.push(
    ['Runs per second, one worker', figure(one.perSecond)],
    ['Runs per second, two workers', figure(two.perSecond)],
    ["Per run: a worker's CPU time", `${figure(one.workerCpuMs)} ms`],
    ["Per run: PostgreSQL's CPU time", one.cpuMs ? `${figure(one.cpuMs)} ms` : 'needs Linux'],
    ['Per run: commits', figure(one.commits)],
    ['Per run: write-ahead log', `${figure(one.logBytes / 1024)} KiB`],
    ['Per run: growth of the database', `${figure(one.diskBytes / 1024)} KiB`],
  );
} finally {
  await postgres.stop();
}

console.log(table(['Measure', 'Result'], rows));
