import { agent, ask, generate } from '@retinue/agent';
import { record, replay, scriptedModel } from '@retinue/agent/testing';
import { InMemoryContextStore } from '@retinue/store';
import { expect, it, vi } from 'vitest';
import { z } from 'zod';
import { throwing } from '../fixtures/gate.ts';
import { fail, flow } from '../index.ts';

async function recorded(runnable: {
  run(input: object, options: object): Promise<unknown>;
}): Promise<string> {
  const store = new InMemoryContextStore();
  await runnable.run({}, { store, runId: 'run' });
  return JSON.stringify(await record('run', { store }));
}

function letters(prompt: string) {
  const model = scriptedModel(['a', 'b', 'too short', 'c']);
  const writer = agent({ name: 'Writer', model, prompt });
  const write = async (topic: string): Promise<string> => (await generate(writer, topic)).text;
  const fetchTopics = vi.fn(() => ['x', 'y']);

  const built = flow('letters')
    .step('topics', fetchTopics)
    .map('drafts', ({ topics }) => topics, write)
    .step('last', () => write('z'), { output: z.string().length(1), retry: { attempts: 2 } });
  return { built, model, fetchTopics };
}

it('replays a flow with no model called, and no step that called none', async () => {
  const recording = await recorded(letters('Write.').built);
  const { built, model, fetchTopics } = letters('Write.');

  expect((await replay(built, recording)).value).toEqual({
    topics: ['x', 'y'],
    drafts: ['a', 'b'],
    last: 'c',
  });
  expect([model.calls, fetchTopics.mock.calls]).toEqual([[], []]);
});

it('fails with a diff where a step makes another request', async () => {
  const recording = await recorded(letters('Write.').built);
  await expect(replay(letters('Rhyme.').built, recording)).rejects.toThrow(/\+\s+Rhyme\./);
});

it('replays a recovery and a pause', async () => {
  const broken = agent({
    name: 'Broken',
    model: scriptedModel([new Error('down')]),
    prompt: 'Go.',
  });
  const built = flow('troubled')
    .step('a', () => generate(broken, 'Go.'), { recover: () => 'fallback' })
    .map(
      'b',
      () => [1],
      () => ask({ message: 'Sure?', schema: z.boolean() }),
    );

  expect(await replay(built, await recorded(built))).toMatchObject({
    status: 'paused',
    executedSteps: ['a'],
  });
});

it('replays failures as a failed result', async () => {
  const built = flow('failing', { mode: 'collect-all' })
    .step('a', () => fail({ code: 7 }))
    .map('b', () => [1], throwing('boom'));

  expect((await replay(built, await recorded(built))).error?.failures).toMatchObject([
    { failedStep: 'a', expected: true, cause: { code: 7 } },
    { failedStep: 'b', index: 0, cause: { message: 'boom' } },
  ]);
});
