import { readFileSync } from 'node:fs';
import { InMemoryContextStore } from '@retinue/context';
import { describe, expect, test } from 'vitest';
import { approveAll, caller, rejection, spy, stores } from '../durable/fixtures/scenes.ts';
import { agent, fork, generate, handoff, resume, withRules } from '../index.ts';
import { type Recording, record, replay, scriptedModel } from '../testing.ts';
import { supportTeam } from './fixtures/support-team.ts';

const versionOne = readFileSync(
  new URL('fixtures/recording-version-1.json', import.meta.url),
  'utf8',
);

const look = spy('seen');
const [top, below] = [caller(['clerk']), caller(['look'])];
const clerk = agent({ name: 'Clerk', prompt: 'Look.', model: below, tools: { look } });
const root = agent({
  name: 'Root',
  prompt: (city: string) => `Lead.\nWork in ${city}.`,
  model: top,
  tools: { clerk: clerk.asTool() },
});

async function recorded(): Promise<Recording> {
  const store = new InMemoryContextStore();
  return await record((await generate(root, 'Go', 'Lyon', { store })).runId, { store });
}

describe.each(stores)('a recording made %s', (_name, open) => {
  test('replays through JSON to the same result, with no model and no tool called', async () => {
    const store = open();
    const image = { type: 'file', data: new Uint8Array([1, 2]), mediaType: 'image/png' } as const;
    const result = await generate(root, [{ role: 'user', content: [image] }], 'Lyon', { store });
    const recording = await record(result.runId, { store });
    const counts = (): number[] => [top, below, look].map(({ calls }) => calls.length);
    const before = counts();

    const copy = JSON.parse(JSON.stringify(recording));
    expect(copy).toStrictEqual(recording);
    expect(await replay(root, copy, { context: 'Lyon' })).toEqual(result);
    expect(counts()).toEqual(before);
  });

  test('replays a paused run as paused, and then its resume and a fork of it', async () => {
    const store = open();
    const tools = { look: withRules(look, { approval: true }) };
    const team = root.clone({ tools: { clerk: clerk.clone({ tools }).asTool() } });
    const options = { store, context: 'Lyon' };
    const again = async ({ runId }: { runId: string }): Promise<unknown> =>
      await replay(team, await record(runId, { store }), { context: 'Lyon' });

    await generate(root, 'Earlier', 'Lyon', { store, chatId: 'chat' });
    const paused = await generate(team, 'Go', 'Lyon', { store, chatId: 'chat' });
    expect(await again(paused)).toEqual(paused);

    const done = await resume(team, paused.runId, { ...options, answers: approveAll(paused) });
    expect(await again(done)).toEqual(done);

    const forked = await fork(team, done.runId, { ...options, from: 'Root/2' });
    expect(await again(forked)).toEqual(forked);
  });
});

describe('a replay with no context', () => {
  const advice = /given no context option.*\{ context \}/;
  const replayed = async (options, context?: object): Promise<unknown> => {
    const store = new InMemoryContextStore();
    const reader = agent({ name: 'Reader', model: scriptedModel(['Hi']), ...options });
    await generate(reader, 'Go', context, { store, runId: 'run' }).catch(() => {});
    return await rejection(replay(reader, await record('run', { store })));
  };

  test.each([
    ['ConfigurationError', { prompt: ({ city }) => city }],
    ['ConfigurationError', { guardrails: { input: [(_text, user) => void user.city] } }],
    ['ReplayMismatchError', { prompt: (user) => `In ${user?.city}` }],
  ])('names that option in a %s', async (name, options) => {
    const error = await replayed(options, { city: 'Lyon' });
    expect(error).toMatchObject({ name, message: expect.stringMatching(advice) });
  });

  test('fails as its recording did, if that had none either', async () => {
    expect(await replayed({ prompt: ({ city }) => city })).toBeInstanceOf(TypeError);
  });
});

const withClerk = (changed: typeof clerk, options = {}): typeof root =>
  root.clone({ tools: { clerk: changed.asTool(options) } });

test.each([
  ['context', root, 'Nice', /^- {3}Work in Lyon\.\n\+ {3}Work in Nice\.$/m],
  ['line ending', root, 'Lyon\r', /\+ {3}Work in Lyon\\u\{d\}\./],
  ['setting', root.clone({ temperature: 0.5 }), 'Lyon', /\+ +"temperature": 0.5/],
  ['tool', withClerk(clerk, { toolDescription: 'New' }), 'Lyon', /\+ +"description": "New"/],
  [
    "delegate's prompt",
    withClerk(clerk.clone({ prompt: 'See.' })),
    'Lyon',
    /- {3}Look\.\n\+ {3}See\./,
  ],
  ["delegate's tools", withClerk(clerk.clone({ tools: {} })), 'Lyon', /- +"tools": \[$/m],
  [
    "delegate's result",
    withClerk(clerk, { outputExtractor: () => 'cut' }),
    'Lyon',
    /\+ +"value": "cut"/,
  ],
  ['first agent', root.clone({ name: 'Boss' }), 'Lyon', /- agent: Root\n\+ agent: Boss/],
])('a changed %s fails with a diff', async (_name, changed, context, diff) => {
  const error = await rejection(replay(changed, await recorded(), { context }));
  expect(error).toMatchObject({ name: 'ReplayMismatchError', diff: expect.stringMatching(diff) });
});

test("a change to what a handoff's target is given fails at the target's request", async () => {
  const store = new InMemoryContextStore();
  const model = scriptedModel([{ toolCalls: [{ toolName: 'transfer_to_next' }] }, 'Done']);
  const next = agent({ name: 'Next', model });
  const first = agent({ name: 'First', model, handoffs: [next] });
  const { runId } = await generate(first, 'Go', undefined, { store });

  const filtered = handoff(next, { filter: () => [{ role: 'user', content: 'Other' }] });
  const replayed = replay(first.clone({ handoffs: [filtered] }), await record(runId, { store }));
  expect(await rejection(replayed)).toMatchObject({
    path: 'First/2',
    diff: expect.stringMatching(/- +"content": "Go"[\s\S]*\+ +"content": "Other"/),
  });
});

test('a recording holds no header, no key and no context, and replays a failure as such', async () => {
  const store = new InMemoryContextStore();
  const failing = agent({
    name: 'Root',
    model: scriptedModel([new Error('Bad key SECRET-header')]),
    headers: { authorization: 'Bearer SECRET-header' },
    providerOptions: { gateway: { apiKey: 'SECRET-option' } },
  });
  await rejection(generate(failing, 'Go', { token: 'SECRET-context' }, { store, runId: 'run' }));

  const recording = await record('run', { store });
  expect(JSON.stringify(recording)).not.toContain('SECRET');
  await expect(replay(failing, recording)).rejects.toThrow('failed with Error: Bad key');
});

test.each([
  ['an object', JSON.parse(versionOne)],
  ['text', versionOne],
  ['Windows text', `\uFEFF${versionOne.replaceAll('\n', '\r\n')}`],
  ['UTF-8', Buffer.from(versionOne)],
  ['UTF-16', Buffer.from(`\uFEFF${versionOne}`, 'utf16le')],
])('a version 1 recording replays, given as %s', async (_name, recording) => {
  expect(await replay(supportTeam(), recording)).toMatchObject({
    agent: 'Billing',
    output: { summary: 'Refunded 12 €.' },
    usage: { inputTokens: 500, outputTokens: 50 },
  });
});

test.each([
  ['a file name', 'recording.json', 'not its name'],
  ['a cut file', versionOne.slice(0, 500), 'whole JSON'],
  ['a recording without its prompts', versionOne.replaceAll('"shared"', '"x"'), 'damaged'],
  ['other JSON', '{}', 'not a recording'],
  ['a newer version', versionOne.replace('"version": 1', '"version": 2'), 'Upgrade'],
  ['a recording without a request', versionOne.replace('"request"', '"x"'), 'damaged: entries['],
])('%s is refused', async (_name, recording, message) => {
  await expect(replay(supportTeam(), recording)).rejects.toThrow(message);
});
