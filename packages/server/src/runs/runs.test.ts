import { agent, ask } from '@retinue/agent';
import { scriptedModel } from '@retinue/agent/testing';
import { flow } from '@retinue/flow';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { bodyOf, serve } from '../fixtures/serve.ts';
import { calling, delegate, echoModel, guarded, helperOn, toolOf } from '../fixtures/team.ts';

const double = flow('double', { input: z.object({ n: z.number() }) }).step('twice', ({ n }) =>
  BigInt(n * 2),
);

describe('a background run', () => {
  it('gives the result of an agent or a flow', async () => {
    const server = serve({ ...helperOn(echoModel()), flows: { double } });
    const spoken = await server.start({ agent: 'helper', input: 'a', chatId: 'c' });
    const counted = await server.start({ flow: 'double', input: { n: 2 } });

    expect(await server.until(spoken, 'completed')).toMatchObject({
      chatId: 'c',
      result: { agent: 'Helper', text: 're:a' },
      usage: { totalTokens: 110 },
    });
    expect((await server.until(counted, 'completed')).result).toEqual({
      value: { n: 2, twice: '4' },
    });
  });

  it('numbers its events across a pause, and gives the rest after any of them', async () => {
    const server = serve(
      helperOn(scriptedModel([calling('pay'), 'Done.']), { pay: guarded(() => 1) }),
    );
    const runId = await server.start({ agent: 'helper', input: 'a' });
    const first = await server.events(runId);
    expect(first.slice(-2)).toMatchObject([
      { type: 'pending' },
      { type: 'run-end', status: 'paused' },
    ]);

    const { pending } = await bodyOf(await server.get(`/runs/${runId}`));
    const answers = { [pending[0]?.id ?? '']: { approved: true } };
    expect((await server.post(`/runs/${runId}/answers`, { answers })).status).toBe(202);
    const all = [...first, ...(await server.events(runId, first.length))];

    expect(all.map(({ id }) => id)).toEqual(all.map((_, index) => index + 1));
    expect(all.at(-1)).toMatchObject({ type: 'run-end', status: 'completed' });
    for (const { id } of all) expect(await server.events(runId, id)).toEqual(all.slice(id));
  });

  it('counts an answer once, however many arrive together', async () => {
    const pay = vi.fn();
    const server = serve(helperOn(scriptedModel([calling('pay'), 'Done.']), { pay: guarded(pay) }));
    const runId = await server.start({ agent: 'helper', input: 'a' });
    const { pending } = await server.until(runId, 'paused');
    const answer = (): Promise<Response> =>
      server.post(`/runs/${runId}/answers`, { [pending[0]?.id ?? '']: { approved: true } });

    await Promise.all([answer(), answer(), answer()]);
    await server.until(runId, 'completed');
    expect(pay).toHaveBeenCalledOnce();
    expect((await answer()).status).toBe(409);
  });

  it('shows the right body for each wrong one, and keeps nothing of it', async () => {
    const pay = vi.fn();
    const model = scriptedModel([
      { toolCalls: [1, 2].map(() => ({ toolName: 'pay', input: {} })) },
      'Done.',
    ]);
    const server = serve(helperOn(model, { pay: guarded(pay) }));
    const runId = await server.start({ agent: 'helper', input: 'a' });
    const { pending } = await server.until(runId, 'paused');
    const [id = '', other = ''] = pending.map((it) => it.id);
    const yes = { approved: true };

    for (const body of [
      {},
      yes,
      { id, ...yes },
      [{ id, ...yes }],
      { answer: { [id]: yes } },
      { answers: yes },
      { answers: null },
      { answers: [{ id, ...yes }] },
      { answers: { answers: { [id]: yes } } },
      { answers: { [id]: true } },
      { answers: { [id]: { approved: 'false' } } },
      { answers: { [other]: yes, [id]: { approve: true } } },
      { answers: { [other]: yes }, [id]: { approved: false } },
      { [id]: yes, ['x'.repeat(3000)]: yes },
    ]) {
      const response = await server.post(`/runs/${runId}/answers`, body);
      expect([response.status, (await bodyOf(response)).error?.message]).toEqual([
        400,
        expect.stringContaining(`{ "answers": { "${id}": { "approved": <true or false> } } }`),
      ]);
    }

    const no = { approved: false };
    await server.post(`/runs/${runId}/answers`, { answers: { [id]: no, [other]: no } });
    await server.until(runId, 'completed');
    expect(pay).not.toHaveBeenCalled();
  });

  it('refuses an invalid answer by field, and stays paused', async () => {
    const schema = z.object({ size: z.number().refine((size) => size % 2 === 0, 'must be even') });
    const order = flow('order').step('asked', () => ask({ message: 'Size?', schema }));
    const server = serve({ flows: { order } });
    const runId = await server.start({ flow: 'order' });
    const { pending } = await server.until(runId, 'paused');
    const answer = (size: unknown): Promise<Response> =>
      server.post(`/runs/${runId}/answers`, { answers: { [pending[0]?.id ?? '']: { size } } });

    for (const size of ['big', 3]) {
      const response = await answer(size);
      expect(response.status).toBe(400);
      expect((await bodyOf(response)).error?.issues).toMatchObject([{ path: ['size'] }]);
      await server.until(runId, 'paused');
    }
    await answer(4);
    expect((await server.until(runId, 'completed')).result).toEqual({
      value: { asked: { size: 4 } },
    });
  });

  it('can be cancelled, which ends its events', async () => {
    const model = scriptedModel(() => new Promise(() => {}));
    const server = serve(helperOn(model));
    const runId = await server.start({ agent: 'helper', input: 'a' });
    const events = server.events(runId);
    await vi.waitFor(() => expect(model.calls).toHaveLength(1));

    expect((await bodyOf(await server.post(`/runs/${runId}/cancel`))).status).toBe('cancelled');
    expect((await events).at(-1)).toMatchObject({ type: 'run-end', status: 'cancelled' });
    expect(model.calls[0]?.abortSignal?.aborted).toBe(true);
    expect(server.errors).toEqual([]);
  });

  it('runs with the context and the options of its user', async () => {
    const model = scriptedModel(() => ({ toolCalls: [{ toolName: 'look' }] }));
    const look = vi.fn();
    const prompt = ({ who }: { who: string }): string => `Serve ${who}.`;
    const server = serve({
      agents: { helper: agent({ name: 'Helper', model, prompt, tools: { look: toolOf(look) } }) },
      context: ({ userId, name }) => ({ who: `${userId} as ${name}` }),
      runOptions: { budget: { calls: 2 }, policy: (_, { who }) => ({ deny: who }) },
    });
    const { error } = await server.until(
      await server.start({ agent: 'helper', input: 'a' }),
      'failed',
    );

    expect(error?.name).toBe('BudgetExceededError');
    expect(model.calls.map(({ prompt }) => prompt[0]?.content)).toEqual(
      Array(2).fill('Serve ann as helper.'),
    );
    expect(look).not.toHaveBeenCalled();
  });

  it('tells apart two agents of one name', async () => {
    const [fast, slow] = ['Fast.', 'Slow.'].map(
      (text) => helperOn(scriptedModel([text])).agents.helper,
    );
    const server = serve({ agents: Object({ fast, slow }) });
    const { result } = await server.until(
      await server.start({ agent: 'slow', input: 'a' }),
      'completed',
    );

    expect(result?.text).toBe('Slow.');
  });

  it("shows no error's text in any route, and tells the operator", async () => {
    const leak = (): never => {
      throw new Error('SECRET');
    };
    const tools = {
      leak: toolOf(leak),
      child: delegate('Child', { leak: toolOf(leak) }),
      no: toolOf(leak),
    };
    const model = scriptedModel(({ prompt }) =>
      prompt.length > 2 ? new Error('SECRET') : calling('leak', 'child', 'no'),
    );
    const server = serve({
      ...helperOn(model, tools),
      flows: { broken: flow('broken').step('leak', leak), fine: flow('fine') },
      context: ({ name }) => name === 'fine' && leak(),
      runOptions: { policy: ({ name }) => (name === 'no' ? leak() : 'allow') },
    });

    const shown: unknown[] = [];
    for (const body of [{ agent: 'helper', input: 'a' }, { flow: 'broken' }, { flow: 'fine' }]) {
      const runId = await server.start(body);
      shown.push(await server.events(runId), await server.until(runId, 'failed'));
    }
    const chat = server.chat();
    await chat.sendMessage({ text: 'a' });

    expect(chat.error?.message).toBe('An error occurred.');
    expect(JSON.stringify([shown, chat.messages])).not.toContain('SECRET');
    expect(server.errors.map(String)).toEqual(Array(4).fill(expect.stringContaining('SECRET')));
  });
});

it('tells whoever denies a call that it had been approved already', async () => {
  const tools = { pay: guarded(() => new Promise(() => {})) };
  const server = serve(helperOn(scriptedModel([calling('pay')]), tools));
  const runId = await server.start({ agent: 'helper', input: 'a' });
  const { pending } = await server.until(runId, 'paused');
  const decide = (approved: boolean): Promise<Response> =>
    server.post(`/runs/${runId}/answers`, { answers: { [pending[0]?.id ?? '']: { approved } } });

  expect([(await decide(true)).status, (await decide(true)).status]).toEqual([202, 202]);
  const late = await decide(false);
  expect(late.status).toBe(409);
  expect(await late.text()).toContain('already approved');
  await server.post(`/runs/${runId}/cancel`);
});
