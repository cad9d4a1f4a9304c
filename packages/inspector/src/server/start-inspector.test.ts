import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { agent, generate } from '@retinue/agent';
import { scriptedModel } from '@retinue/agent/testing';
import { InMemoryContextStore } from '@retinue/store';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { agreeTo, prices, shop } from '../fixtures/shop.ts';
import { type Inspector, startInspector } from '../index.ts';

const store = new InMemoryContextStore();
const model = scriptedModel(() => 'Noted.', { modelId: 'small' });
const scribe = agent({ name: 'Scribe', prompt: 'Take notes.', model });
let inspector: Inspector;

/** Unlike `fetch`, this can send any header. With a body it is a POST. */
async function send(
  path: string,
  headers: Record<string, string> = {},
  body?: string,
  { url } = inspector,
): Promise<{ status: number; body: unknown }> {
  const method = body === undefined ? 'GET' : 'POST';
  const sent = request(`${url}${path}`, {
    method,
    headers: { 'content-type': 'application/json', ...headers },
  });
  const [response] = await once(sent.end(body), 'response');
  return { status: response.statusCode, body: await json(response) };
}

beforeAll(async () => {
  await generate(scribe, 'Buy milk', undefined, { store, prices, chatId: 'list', runId: 'first' });
  await generate(scribe, 'And oranges', undefined, {
    store,
    prices,
    chatId: 'list',
    runId: 'second',
  });
  await generate(shop().triage, 'Broken', undefined, { store, runId: 'paused' });
  inspector = await startInspector({ store, agents: { scribe }, port: 0 });
});
afterAll(() => inspector.close());

describe('the server of the inspector', () => {
  it('listens on loopback, and lets its page load nothing from elsewhere', async () => {
    const { headers } = await fetch(inspector.url);

    expect(inspector.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    expect(headers.get('content-security-policy')).toMatch(
      /^default-src 'none'; script-src 'self';/,
    );
  });

  it.each<Record<string, string>>([
    { host: 'other.test' },
    { host: 'localhost.other.test' },
    { host: 'other.test@localhost' },
    { origin: 'http://other.test' },
    { origin: 'http://127.0.0.1:1' },
    { origin: 'null' },
    { 'sec-fetch-site': 'cross-site' },
  ])('refuses %o', async (headers) => {
    expect((await send('/api/runs', headers)).status).toBe(403);
    expect((await send('/api/cancel', headers, '{"id":"paused"}')).status).toBe(403);
    expect((await store.getRun('paused'))?.status).toBe('paused');
  });

  it('works through a forwarded port', async () => {
    const headers = { host: 'localhost:9000', origin: 'http://localhost:9000' };
    expect((await send('/api/runs', headers)).status).toBe(200);
  });

  it('says what is wrong with a request', async () => {
    const replies = await Promise.all([
      send('/api/cancel', { 'content-type': 'text/plain' }, '{}'),
      send('/api/cancel', {}, '{'),
      send('/api/cancel', {}, '{"id":1}'),
      send('/api/cancel', {}, ' '.repeat(9 * 2 ** 20)),
      send('/api/runs?cursor=x'),
      send('/api/run?id=none'),
      send('/package.json'),
    ]);
    expect(replies.map(({ status }) => status)).toEqual([415, 400, 400, 413, 400, 404, 404]);
  });

  it('gives the prompt and the messages that a model was sent, with those of its chat', async () => {
    const said = (role: string, text: string): object => ({ role, parts: [{ text }] });

    expect((await send('/api/step?id=second&path=Scribe/1')).body).toMatchObject({
      call: {
        system: model.calls[1]?.prompt[0]?.content,
        messages: [
          said('user', 'Buy milk'),
          said('assistant', 'Noted.'),
          said('user', 'And oranges'),
        ],
        reply: said('assistant', 'Noted.'),
      },
    });
  });

  it('finds a chat by its words, with the cost of all its runs', async () => {
    expect((await send('/api/chats?search=ORANGES')).body).toMatchObject({
      items: [{ id: 'list', runs: 2, tokens: 220, costUsd: expect.closeTo(0.000112, 9) }],
    });
  });

  it('draws a team from its runs alone', async () => {
    expect((await send('/api/team?id=paused')).body).toMatchObject({
      links: [
        { from: 'agent Triage', to: 'agent Returns', kind: 'handoff' },
        { from: 'agent Returns', to: 'agent Billing', kind: 'delegation', label: 'billing' },
        { from: 'agent Returns', to: 'agent Courier', kind: 'delegation', label: 'courier' },
      ],
    });
  });

  it('leaves a run alone if its agent is not at hand', async () => {
    const reply = await send('/api/answer', {}, '{"id":"paused","pendingId":"x"}');

    expect(reply).toMatchObject({
      status: 409,
      body: { error: { message: expect.stringContaining('no agent "Triage"') } },
    });
    expect((await store.getRun('paused'))?.status).toBe('paused');
  });

  it('takes a second answer while the run is at work on the first', async () => {
    const { triage, refunds, collections } = shop(100);
    const { runId: id, pending } = await generate(triage, 'Broken', undefined, { store });
    const desk = await startInspector({ store, agents: { triage }, port: 0 });
    onTestFinished(desk.close);

    for (const [pendingId, value] of Object.entries(agreeTo(pending))) {
      const { status } = await send(
        '/api/answer',
        {},
        JSON.stringify({ id, pendingId, value }),
        desk,
      );
      expect(status).toBe(200);
    }

    await expect
      .poll(() => store.getRun(id), { timeout: 20_000 })
      .toMatchObject({ status: 'completed' });
    expect([refunds.length, collections.length]).toEqual([1, 1]);
  });

  it('refuses at once to overrule a decision, while the run waits for another answer', async () => {
    const { triage } = shop();
    const { runId: id, pending } = await generate(triage, 'Broken', undefined, { store });
    const desk = await startInspector({ store, agents: { triage }, port: 0 });
    onTestFinished(desk.close);
    const pendingId = pending.find(({ kind }) => kind === 'approval')?.id;
    const decide = (approved: boolean): ReturnType<typeof send> =>
      send('/api/answer', {}, JSON.stringify({ id, pendingId, value: { approved } }), desk);

    expect((await decide(true)).status).toBe(200);
    await expect
      .poll(() => store.getRun(id), { timeout: 20_000 })
      .toMatchObject({ status: 'paused' });

    expect(await decide(false)).toMatchObject({
      status: 409,
      body: { error: { message: expect.stringContaining('already approved') } },
    });
  });

  it('only reads, without agents and flows', async () => {
    const reader = await startInspector({ store, agents: {}, port: 0 });
    const { status } = await send('/api/cancel', {}, '{"id":"paused"}', reader);
    await reader.close();

    expect(status).toBe(404);
  });

  it('says so when its port is taken', async () => {
    const port = Number(new URL(inspector.url).port);
    await expect(startInspector({ store, port })).rejects.toThrow(`Port ${port} is in use.`);
  });
});
