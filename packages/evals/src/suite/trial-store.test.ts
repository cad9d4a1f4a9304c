import { agent, generate } from '@retinue/agent';
import { scriptedModel } from '@retinue/agent/testing';
import { InMemoryContextStore, SqliteContextStore } from '@retinue/context';
import { memory } from '@retinue/toolkit';
import { tool } from 'ai';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { caseFromRun, contains, evaluate } from '../index.ts';

const calls = {
  Remember: { toolName: 'remember', input: { fact: 'Lives in Oslo' } },
  Forget: { toolName: 'forget', input: { id: 'diet' } },
  Recall: { toolName: 'recall', input: { query: 'Oslo' } },
};

/** Makes the calls that the input names, one a step, and then says all that it has been told. */
function helper() {
  const model = scriptedModel(({ prompt }) => {
    const at = prompt.findLastIndex(({ role }) => role === 'user');
    const results = prompt.slice(at).filter(({ role }) => role === 'tool');
    const call = calls[prompt[at].content[0].text.split(' ')[results.length]];
    return call ? { toolCalls: [call] } : JSON.stringify([prompt[0], results]);
  });
  return { model, target: agent({ name: 'a', model, use: [memory()] }) };
}

const cases = ['Remember Recall', 'Forget', 'Hello'].map((input) => ({ id: input, input }));
const scorers = { oslo: contains('Oslo') };
const scoresOf = ({ results }, name) => results.map(({ scores }) => scores[name]).join('');

test.each([
  [undefined, '000000'],
  ['ann', '111111'],
])("trials start from the user's facts and change only a copy: %s", async (userId, vegan) => {
  const { model, target } = helper();
  const store = new SqliteContextStore(':memory:');
  const fact = await store.addMemory({ id: 'diet', userId: 'ann', fact: 'Is vegan' });
  const options = { cases, scorers, store, trials: 2, concurrency: 1, runOptions: { userId } };

  const whole = await evaluate(target, { ...options, evalId: 'one' });
  expect(scoresOf(whole, 'oslo')).toBe('110000');
  expect((await store.getRun(whole.results[0].runId)).userId).toBe(userId ?? 'eval:one');

  const cut = await evaluate(target, { ...options, evalId: 'two', budget: { calls: 4 } });
  expect(cut.status).toBe('incomplete');
  expect(scoresOf(await evaluate(target, { ...options, evalId: 'two' }), 'oslo')).toBe('110000');

  const rescored = await evaluate(target, {
    ...options,
    evalId: 'two',
    scorers: { vegan: contains('vegan') },
  });
  expect(scoresOf(rescored, 'vegan')).toBe(vegan);
  expect(model.calls).toHaveLength(24);
  expect(await store.listMemories({ userId: 'ann' })).toEqual([fact]);
  expect(await store.listMemories({ userId: 'eval:one' })).toEqual([]);
});

test("a recorded case recalls the user's chats, and no other trial's", async () => {
  const { target } = helper();
  const store = new InMemoryContextStore();
  const chat = { store, userId: 'ann', chatId: 'monday' };
  await generate(target, 'I like Oslo', undefined, chat);
  const { runId } = await generate(target, 'Recall', undefined, chat);
  const options = {
    cases: [await caseFromRun(runId, { store })],
    scorers: { found: ({ run }) => run.toolCalls[0].output.messages.length > 0 },
    liveTools: ['recall'],
    trials: 2,
    concurrency: 1,
    store,
    evalId: 'v1',
  };

  expect(scoresOf(await evaluate(target, options), 'found')).toBe('00');
  const asAnn = await evaluate(target, { ...options, runOptions: { userId: 'ann' } });
  expect(scoresOf(asAnn, 'found')).toBe('11');

  await store.deleteUser('eval:v1');
  for (const result of asAnn.results) await store.deleteChat(result.runId);
  expect((await store.listChats()).items.map(({ id }) => id)).toEqual(['monday']);
  expect((await store.listRuns()).items.filter(({ id }) => id.startsWith('eval:'))).toEqual([]);
});

test('memory with no store throws, and says what an eval needs', async () => {
  await expect(evaluate(helper().target, { cases, scorers })).rejects.toThrow(
    /no case could run: memory\(\).*evaluate\(target, \{ store/,
  );
});

test("a tool that passes the app's own store to a nested call works in a trial", async () => {
  const store = new InMemoryContextStore();
  const { target: inner } = helper();
  const execute = async () => (await generate(inner, 'Remember', undefined, { store })).text;
  const model = scriptedModel([{ toolCalls: [{ toolName: 'note', input: {} }] }, 'Noted.']);
  const tools = { note: tool({ inputSchema: z.object({}), execute }) };

  const report = await evaluate(agent({ name: 'outer', model, tools }), {
    cases: [{ input: 'Go' }],
    scorers: { noted: contains('Noted') },
    store,
    runOptions: { userId: 'ann' },
  });

  expect(report.scores.noted.mean).toBe(1);
  expect(await store.listMemories({ userId: 'ann' })).toEqual([]);
});
