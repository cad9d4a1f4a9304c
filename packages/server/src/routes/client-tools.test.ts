import { agent } from '@retinue/agent';
import { scriptedModel } from '@retinue/agent/testing';
import { hasToolCall, isToolUIPart, type ToolSet, tool } from 'ai';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { bodyOf, serve } from '../fixtures/serve.ts';
import { calling, delegate, guarded, helperOn, toolOf } from '../fixtures/team.ts';
import type { TestChat } from '../fixtures/test-chat.ts';

const CHAT = '/agents/helper/chat';
const locate = tool({ inputSchema: z.object({}), outputSchema: z.string() });

/** A chat whose agent has called every tool. It then says what they gave. */
async function pausedOn(tools: ToolSet) {
  const model = scriptedModel(({ prompt }) => {
    const last = prompt.at(-1);
    if (last?.role !== 'tool') return calling(...Object.keys(tools));
    return last.content.map((part) => Object(part).output.value).join('+');
  });
  const server = serve(helperOn(model, tools));
  const chat = server.chat();
  await chat.sendMessage({ text: 'a' });

  const post = (user = 'ann') =>
    server.post(CHAT, { id: chat.id, messages: chat.messages }, { user });
  return { server, chat, post, model, runId: chat.lastMessage?.id ?? '' };
}

function give(chat: TestChat, result: object) {
  const part = chat.lastMessage?.parts
    .filter(isToolUIPart)
    .findLast(({ type }) => type === 'tool-locate');
  return chat.addToolOutput(Object({ tool: 'locate', toolCallId: part?.toolCallId, ...result }));
}

describe('a tool that the client runs', () => {
  it.each([
    [{ output: 'Oslo' }, 'Oslo', 'output-available'],
    [{ state: 'output-error', errorText: 'No GPS' }, 'No GPS', 'output-error'],
  ])('continues the same message with %o', async (result, text, state) => {
    const { server, chat } = await pausedOn({ look: toolOf(() => 'seen'), locate });
    await give(chat, result);
    await chat.sendMessage();

    expect(chat.texts).toEqual(['a', expect.stringMatching(`^seen\\+.*${text}$`)]);
    expect(chat.tools).toEqual({ 'tool-look': 'output-available', 'tool-locate': state });
    expect((await server.store.listRuns()).items).toMatchObject([{ status: 'completed' }]);
  });

  it('is answered inside a delegate, beside an approval', async () => {
    const pay = vi.fn(() => 'paid');
    const { chat } = await pausedOn({ scout: delegate('Scout', { locate }), pay: guarded(pay) });
    await give(chat, { output: 'Oslo' });
    await chat.decide('pay', true);

    await vi.waitFor(() => expect(chat.texts).toEqual(['a', 'Scout is done.+paid']));
    expect(pay).toHaveBeenCalledOnce();
  });

  it('is answered before an approval, in a request of its own', async () => {
    const { chat } = await pausedOn({ locate, pay: guarded(() => 'paid') });
    await give(chat, { output: 'Oslo' });
    await chat.sendMessage();
    expect(chat.tools['tool-pay']).toBe('approval-requested');
    await chat.decide('pay', true);

    await vi.waitFor(() => expect(chat.texts).toEqual(['a', 'Oslo+paid']));
  });

  it("refuses another user's output, an invalid one, and a second one", async () => {
    const { chat, post } = await pausedOn({ locate, pay: guarded(() => 1) });
    const statuses: number[] = [];

    for (const [output, user] of [['Oslo', 'bob'], [7], ['Oslo'], ['Oslo'], ['Rome']]) {
      await give(chat, { output });
      const response = await post(user as string | undefined);
      await response.text();
      statuses.push(response.status);
    }
    expect(statuses).toEqual([403, 400, 200, 200, 409]);
  });

  it('refuses an output that nothing waits for', async () => {
    const { server, chat, post, runId } = await pausedOn({ look: toolOf(() => 1), locate });
    expect((await post()).status).toBe(409);

    await give(chat, { output: 'Oslo' });
    await server.post(`/runs/${runId}/cancel`);
    expect((await post()).status).toBe(409);
  });

  it('is not answered twice when the run ends with it', async () => {
    const model = scriptedModel([calling('locate')]);
    const helper = agent({ name: 'A', model, tools: { locate }, stopWhen: hasToolCall('locate') });
    const chat = serve({ agents: { helper } }).chat();
    await chat.sendMessage({ text: 'a' });
    await give(chat, { output: 'Oslo' });
    await chat.sendMessage();
    expect(chat.error).toBeUndefined();

    await chat.sendMessage();
    expect(chat.error?.message).toContain('completed');
  });

  it.each(['answers', 'errors'])('is given its %s by the runs API', async (field) => {
    const { server, runId } = await pausedOn({ locate });
    const [asked] = (await server.until(runId, 'paused')).pending;
    expect(asked).toMatchObject({ kind: 'tool', toolName: 'locate' });
    await server.post(`/runs/${runId}/answers`, { [field]: { [asked?.id ?? '']: 'Oslo' } });

    expect((await server.until(runId, 'completed')).result?.text).toContain('Oslo');
    const result = (await server.events(runId)).find(({ type }) => type === 'tool-result');
    expect(result).toMatchObject({ status: field === 'errors' ? 'error' : 'ok' });
  });

  it('cannot have both an output and an error', async () => {
    const { server, runId } = await pausedOn({ locate });
    const id = (await server.until(runId, 'paused')).pending[0]?.id ?? '';
    const body = { answers: { [id]: 'Oslo' }, errors: { [id]: 'No' } };
    const response = await server.post(`/runs/${runId}/answers`, body);

    expect((await bodyOf(response)).error?.message).toMatch(/both.*<the tool's output>/);
  });

  it('is the only kind that takes an error', async () => {
    const { server, runId } = await pausedOn({ pay: guarded(() => 1) });
    const id = (await server.until(runId, 'paused')).pending[0]?.id ?? '';
    const response = await server.post(`/runs/${runId}/answers`, { errors: { [id]: 'No' } });

    expect((await bodyOf(response)).error?.message).toContain('"errors"');
  });
});
