import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { generate } from '@retinue/agent';
import { scriptedModel } from '@retinue/agent/testing';
import {
  type ContextStore,
  InMemoryContextStore,
  SqliteContextStore,
  StoreError,
} from '@retinue/store';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { handFedModel } from '../fixtures/hand-fed-model.ts';
import { serve } from '../fixtures/serve.ts';
import { calling, echoModel, helperOn, toolOf } from '../fixtures/team.ts';
import { createService, driveRun, type RunQueue } from '../internal.ts';

/** Two connections to one file, which share no more than two processes would. */
function twoStores(): [ContextStore, ContextStore] {
  const folder = mkdtempSync(join(tmpdir(), 'retinue-server-'));
  const open = (): ContextStore => new SqliteContextStore(join(folder, 'runs.db'));
  const stores: [ContextStore, ContextStore] = [open(), open()];
  onTestFinished(async () => {
    for (const store of stores) await store.close();
    rmSync(folder, { recursive: true });
  });
  return stores;
}

/** A queue that delivers nothing, and the first run that it is sent. */
function heldQueue(): { queue: RunQueue; sent: Promise<string> } {
  const { promise, resolve } = Promise.withResolvers<string>();
  return { queue: { send: async ({ runId }) => resolve(runId) }, sent: promise };
}

/** Leaves a run as the death of its process would. */
async function orphan(store: ContextStore, runId: string): Promise<void> {
  await store.claimRun(runId, { leaseMs: 1 });
  await vi.waitFor(async () => expect((await store.getRun(runId))?.alive).toBe(false));
}

describe('a run that changes hands', () => {
  it('reads as one reply when a second worker writes it again', async () => {
    const [store, elsewhere] = twoStores();
    const { queue, sent } = heldQueue();
    const { model, write } = handFedModel();
    const server = serve({ ...helperOn(model), store, queue });
    const chat = server.chat();
    const asked = chat.sendMessage({ text: 'a' });
    const runId = await sent;

    const first = driveRun(createService({ ...helperOn(model), store: elsewhere }, 'test'), runId);
    write('Half a ');
    await vi.waitFor(() => expect(chat.texts[1]).toBe('Half a '), 4_000);
    await orphan(store, runId);
    await server.until(runId, 'queued');
    await driveRun(createService({ ...helperOn(scriptedModel(['Whole.'])), store }, 'test'), runId);
    await Promise.all([asked, first]);

    expect(chat.texts).toEqual(['a', 'Whole.']);
    expect((await server.events(runId)).map(({ type }) => type)).toContain('discard');
  });

  it('is handed back on an abort, and repeats no finished call', async () => {
    const { queue, sent } = heldQueue();
    const pay = vi.fn();
    const model = scriptedModel([calling('pay'), () => new Promise(() => {}), 'Done.']);
    const team = { ...helperOn(model, { pay: toolOf(pay) }), store: new InMemoryContextStore() };
    const server = serve({ ...team, queue });
    const chat = server.chat();
    const asked = chat.sendMessage({ text: 'a' });
    const [service, runId, drain] = [
      createService(team, 'test'),
      await sent,
      new AbortController(),
    ];

    const first = driveRun(service, runId, { abortSignal: drain.signal });
    await vi.waitFor(() => expect(model.calls).toHaveLength(2));
    drain.abort();
    await expect(first).rejects.toThrow();
    expect((await team.store.getRun(runId))?.status).toBe('queued');
    await Promise.all([driveRun(service, runId), driveRun(service, runId), asked]);

    expect(chat.texts).toEqual(['a', 'Done.']);
    expect([pay.mock.calls.length, model.calls.length]).toEqual([1, 3]);
  });

  it('goes on after a restart when its user looks, if there is no queue', async () => {
    const team = { ...helperOn(echoModel()), store: new InMemoryContextStore() };
    const runId = await serve({ ...team, queue: heldQueue().queue }).start({
      agent: 'helper',
      input: 'a',
    });
    await orphan(team.store, runId);

    expect((await serve(team).until(runId, 'completed')).result?.text).toBe('re:a');
  });

  it('reads as failed if it died and no server had started it', async () => {
    const { agents } = helperOn(scriptedModel([new Error('down')]));
    const server = serve({ agents });
    const options = { store: server.store, runId: 'own', userId: 'ann' };
    await expect(generate(agents.helper, 'a', undefined as never, options)).rejects.toThrow('down');
    await orphan(server.store, 'own');

    expect((await server.until('own', 'failed')).error?.name).toBe('RunInterruptedError');
    expect(await server.events('own')).toMatchObject([{ type: 'run-end', status: 'failed' }]);
  });

  it('stays with an owner that wakes while the next worker builds its context', async () => {
    const model = scriptedModel(['Twice.']);
    const team = { ...helperOn(model), store: new InMemoryContextStore() };
    const { store } = team;
    const server = serve({ ...team, queue: heldQueue().queue });
    const runId = await server.start({ agent: 'helper', input: 'a' });
    const lease = { runId, epoch: Number((await store.claimRun(runId, { leaseMs: 0 }))?.epoch) };

    const context = vi.fn(() => store.renewRun(lease, 60_000));
    const driving = driveRun(createService({ ...team, context }, 'test'), runId);
    await vi.waitFor(() => expect(context).toHaveResolved());
    await store.releaseRun(lease, { status: 'paused' });
    await driving;

    expect(model.calls).toEqual([]);
  });

  it('fails on a worker that lacks its agent', async () => {
    const server = serve({ ...helperOn(echoModel()), queue: heldQueue().queue });
    const runId = await server.start({ agent: 'helper', input: 'a' });
    const agents = { other: helperOn(echoModel()).agents.helper.clone({ name: 'Other' }) };
    const onError = vi.fn();
    await driveRun(createService({ agents, store: server.store, onError }, 'test'), runId);

    await server.until(runId, 'failed');
    expect(String(onError.mock.calls[0])).toContain('No agent "Helper" is served here');
  });
});

describe('a failure around a run', () => {
  const down = new StoreError('unavailable', 'SECRET');

  it('still gives the answer when every event was lost', async () => {
    const [store, elsewhere] = twoStores();
    vi.spyOn(elsewhere, 'appendEvents').mockRejectedValue(down);
    const team = helperOn(echoModel());
    const worker = createService({ ...team, store: elsewhere, onError() {} }, 'test');
    const queue: RunQueue = { send: async ({ runId }) => void driveRun(worker, runId) };
    const chat = serve({ ...team, store, queue }).chat();
    await chat.sendMessage({ text: 'a' });

    expect([chat.status, ...chat.texts]).toEqual(['ready', 'a', 're:a']);
  });

  it('tries again when the store drops a write', async () => {
    const server = serve(helperOn(echoModel()));
    const write = server.store.appendJournal.bind(server.store);
    vi.spyOn(server.store, 'appendJournal')
      .mockImplementationOnce(write)
      .mockRejectedValueOnce(down);
    const chat = server.chat();
    await chat.sendMessage({ text: 'a' });

    expect(chat.texts).toEqual(['a', 're:a']);
  });

  it('answers 503 and leaves no run waiting when the queue is down', async () => {
    const server = serve({ ...helperOn(echoModel()), queue: { send: () => Promise.reject(down) } });
    const response = await server.post('/runs', { agent: 'helper', input: 'a' });

    expect(response.status).toBe(503);
    expect(await response.text()).not.toContain('SECRET');
    expect((await server.store.listRuns()).items).toMatchObject([{ status: 'cancelled' }]);
  });
});
