import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SqliteContextStore } from '@retinue/store';
import { expect, it, onTestFinished } from 'vitest';
import { generate, resume } from '../index.ts';
import { record, replay } from '../testing.ts';
import { versionOneTeam } from './fixtures/version-1-team.ts';

function openCopy() {
  const folder = mkdtempSync(join(tmpdir(), 'retinue-version-1-'));
  copyFileSync(new URL('fixtures/version-1.db', import.meta.url), join(folder, 'runs.db'));
  const store = new SqliteContextStore(join(folder, 'runs.db'));
  onTestFinished(() => store.close().then(() => rmSync(folder, { recursive: true })));
  return store;
}

it('finishes a paused run that version 1 stored, and goes on with its chat', async () => {
  const [store, { done, desk, greeter }] = [openCopy(), versionOneTeam()];
  const { pending } = await resume(desk, 'paused', { store });
  const result = await resume(desk, 'paused', {
    store,
    answers: { [pending[0].id]: { approved: true } },
  });

  expect(done).toEqual(['refund', 'Billing', 'Desk']);
  expect(result).toMatchObject({ text: 'Desk saw 5 messages.', costUsd: 0.0008 });
  expect((await generate(greeter, 'Bye', {}, { store, chatId: 'chat' })).text).toBe(
    'Greeter saw 8 messages.',
  );
});

it('finishes a paused flow that version 1 stored, with its values', async () => {
  const [store, { done, survey }] = [openCopy(), versionOneTeam()];
  const { pending } = await survey.resume('flow', { store });
  const { value } = await survey.resume('flow', { store, answers: { [pending[0].id]: 5 } });

  expect(done).toEqual([]);
  expect(value).toEqual({
    greetings: Array(2).fill('Greeter saw 2 messages.'),
    stamp: { at: new Date(0), big: 7n },
    score: 5,
  });
});

it('gives the result of a completed run that version 1 stored, and replays it', async () => {
  const [store, { done, greeter }] = [openCopy(), versionOneTeam()];

  expect((await resume(greeter, 'completed', { store })).text).toBe('Greeter saw 2 messages.');
  expect((await replay(greeter, await record('completed', { store }))).text).toBe(
    'Greeter saw 2 messages.',
  );
  expect(done).toEqual([]);
});
