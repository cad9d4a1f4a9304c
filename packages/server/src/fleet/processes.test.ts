import { setTimeout } from 'node:timers/promises';
import { expect, it, vi } from 'vitest';
import { usePostgres } from '../../../store/src/fixtures/postgres/use-postgres.ts';
import { readWholeStore } from '../../../store/src/fixtures/read-whole-store.ts';
import { TestFleet } from './fixtures/test-fleet.ts';

vi.setConfig({ testTimeout: 120_000 });
const createDatabase = usePostgres();

const WHOLE = ['model 0', 'charge', 'model 1', 'wait', 'model 2'];
const WAITED_TWICE = ['model 0', 'charge', 'model 1', 'wait', 'wait', 'model 2'];

it.concurrent('finishes the runs of a killed and a stopped worker', async (test) => {
  const fleet = new TestFleet(await createDatabase(), test);
  const [killed, stopped] = await Promise.all([
    fleet.spawnWorker({ concurrency: 2 }),
    fleet.spawnWorker({ concurrency: 2 }),
  ]);

  const jobs = ['a', 'b', 'c', 'd'];
  const firsts = await Promise.all(jobs.map((job) => fleet.start(`${job}: charge wait`, job)));
  const seconds = await Promise.all(jobs.map((job) => fleet.start(`${job}2`, job)));
  for (const job of jobs) await fleet.untilCalled(job, 'wait');
  await fleet.addWorker();

  killed.kill('SIGKILL');
  stopped.kill('SIGSTOP');
  await setTimeout(500);
  fleet.open();

  for (const runId of firsts) await fleet.until(runId);
  const replies = await Promise.all(seconds.map((runId) => fleet.until(runId)));
  expect(replies.map(({ result }) => result?.text)).toEqual(jobs.map((job) => `${job}2 is 2`));

  // The stale worker's tool returns as soon as it is continued. Its drain shows when it is done.
  const before = await readWholeStore(fleet.store);
  stopped.kill('SIGCONT');
  stopped.kill('SIGTERM');
  expect(await fleet.untilExit(stopped)).toEqual([0, null]);

  expect(await readWholeStore(fleet.store)).toStrictEqual(before);
  for (const job of jobs) {
    expect(fleet.calls(job).filter((call) => call !== 'aborted')).toEqual(WAITED_TWICE);
  }
});

it.concurrent('finishes what it holds on SIGTERM, takes nothing new, and exits', async (test) => {
  const fleet = new TestFleet(await createDatabase(), test);
  const worker = await fleet.spawnWorker();
  const held = await fleet.start('a: charge wait', 'chat');
  const next = await fleet.start('b', 'chat');
  await fleet.untilCalled('a', 'wait');

  worker.kill('SIGTERM');
  await setTimeout(500);
  fleet.open();

  expect(await fleet.untilExit(worker)).toEqual([0, null]);
  expect(await fleet.store.getRun(held)).toMatchObject({ status: 'completed' });
  expect(await fleet.store.getRun(next)).toMatchObject({ status: 'queued' });
  expect(fleet.calls('a')).toEqual(WHOLE);
});

it.concurrent('streams events from a worker, and cancels a run there', async (test) => {
  const fleet = new TestFleet(await createDatabase(), test);
  await fleet.spawnWorker({ concurrency: 1 });
  const runId = await fleet.start('a: charge wait', 'chat');
  const events = fleet.server.events(runId);
  await fleet.untilCalled('a', 'wait');
  await vi.waitFor(async () => {
    expect(JSON.stringify(await fleet.store.readEvents(runId))).toContain('"wait"');
  }, 10_000);

  await fleet.server.post(`/runs/${runId}/cancel`);
  await fleet.untilCalled('a', 'aborted');
  expect((await events).map(({ type }) => type)).toEqual(
    expect.arrayContaining(['run-start', 'tool-result', 'run-end']),
  );
  await fleet.until(runId, 'cancelled');

  const chat = fleet.server.chat('chat', 'clerk');
  await chat.sendMessage({ text: 'b' });
  expect(chat.lastMessage?.parts).toContainEqual(expect.objectContaining({ text: 'b is 2' }));
});
