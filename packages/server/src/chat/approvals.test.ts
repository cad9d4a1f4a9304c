import { ask } from '@retinue/agent';
import { scriptedModel } from '@retinue/agent/testing';
import { flow } from '@retinue/flow';
import { validateUIMessages } from 'ai';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { handFedModel } from '../fixtures/hand-fed-model.ts';
import { serve } from '../fixtures/serve.ts';
import { calling, delegate, guarded, helperOn, toolOf } from '../fixtures/team.ts';
import type { TestChat } from '../fixtures/test-chat.ts';

async function finished(chat: TestChat, text: string): Promise<void> {
  await vi.waitFor(() => expect([chat.status, chat.texts.at(-1)]).toEqual(['ready', text]));
  await validateUIMessages({ messages: chat.messages });
}

describe('approvals in a chat', () => {
  it('runs an approved call once, and goes on in the same message', async () => {
    const pay = vi.fn(() => 'paid');
    const model = scriptedModel([{ text: 'Paying. ', toolCalls: [{ toolName: 'pay' }] }, 'Done.']);
    const server = serve(helperOn(model, { pay: guarded(pay) }));
    const chat = server.chat();
    await chat.sendMessage({ text: 'a' });
    expect(chat.tools).toEqual({ 'tool-pay': 'approval-requested' });
    expect((await server.get('/agents/helper/chat/chat-1/stream')).status).toBe(204);

    await chat.decide('pay', true);
    const messages = structuredClone(chat.messages);
    await finished(chat, 'Paying. Done.');
    const repeat = await server.post('/agents/helper/chat', { id: 'chat-1', messages });

    expect(await repeat.text()).toContain('Done.');
    expect(chat.messages).toHaveLength(2);
    expect(chat.tools).toEqual({ 'tool-pay': 'output-available' });
    expect(pay).toHaveBeenCalledOnce();
  });

  it('gives the model the reason for a refusal', async () => {
    const pay = vi.fn();
    const model = scriptedModel([calling('pay'), 'Fine.']);
    const chat = serve(helperOn(model, { pay: guarded(pay) })).chat();
    await chat.sendMessage({ text: 'a' });
    await chat.decide('pay', false, 'Too dear');
    await finished(chat, 'Fine.');

    expect(chat.tools).toEqual({ 'tool-pay': 'output-denied' });
    expect(JSON.stringify(model.calls[1]?.prompt)).toContain('Too dear');
    expect(pay).not.toHaveBeenCalled();
  });

  it("asks for a grandchild's call beside the root's own", async () => {
    const [pay, mail] = [vi.fn(), vi.fn()];
    const child = delegate('Child', { grandchild: delegate('Grandchild', { pay: guarded(pay) }) });
    const model = scriptedModel([calling('child', 'mail'), 'Done.']);
    const chat = serve(helperOn(model, { child, mail: guarded(mail) })).chat();
    await chat.sendMessage({ text: 'a' });
    await chat.decide('pay', true);
    await chat.decide('mail', false);
    await finished(chat, 'Done.');

    expect(chat.tools).toEqual({
      'tool-child': 'output-available',
      'tool-pay': 'output-available',
      'tool-mail': 'output-denied',
    });
    expect(JSON.stringify(chat.lastMessage)).toContain('Child is done.');
    expect([pay.mock.calls.length, mail.mock.calls.length]).toEqual([1, 0]);
  });

  it.each([
    [true, 'output-available'],
    [false, 'output-denied'],
  ])("settles a flow's step that was answered with %s", async (approved, state) => {
    const tools = {
      order: flow('order')
        .step('ship', () => 'sent')
        .asTool(),
    };
    const chat = serve({
      ...helperOn(scriptedModel([calling('order'), 'Done.']), tools),
      runOptions: { policy: ({ name }) => (name === 'ship' ? 'ask' : 'allow') },
    }).chat();
    await chat.sendMessage({ text: 'a' });
    await chat.decide('ship', approved);
    await finished(chat, 'Done.');

    expect(chat.tools['tool-ship']).toBe(state);
  });

  it('asks again for each call that needs it', async () => {
    const model = scriptedModel([calling('pay'), calling('mail'), 'Done.']);
    const chat = serve(helperOn(model, { pay: guarded(() => 1), mail: guarded(() => 2) })).chat();
    await chat.sendMessage({ text: 'a' });
    await chat.decide('pay', true);
    await vi.waitFor(() =>
      expect([chat.status, chat.tools['tool-mail']]).toEqual(['ready', 'approval-requested']),
    );
    await chat.decide('mail', true);
    await finished(chat, 'Done.');

    expect(chat.lastMessage?.parts).toHaveLength(6);
  });

  it('gives the whole message to a client that reconnects after approving', async () => {
    const { model, write, finish } = handFedModel();
    const first = scriptedModel([calling('pay'), new Error('down')]);
    const helper = helperOn(first, { pay: guarded(() => 1) }).agents.helper.clone({
      model: [first, model],
    });
    const server = serve({ agents: { helper } });
    const [chat, other] = [server.chat(), server.chat()];
    await chat.sendMessage({ text: 'a' });
    await chat.decide('pay', true);
    write('Do');
    await vi.waitFor(() => expect(chat.texts[1]).toBe('Do'));

    void other.resumeStream();
    await vi.waitFor(() => expect(other.texts).toEqual(['Do']));
    write('ne.');
    finish();
    await Promise.all([finished(chat, 'Done.'), finished(other, 'Done.')]);
    expect(other.lastMessage).toEqual(chat.lastMessage);
  });

  it('runs nothing for a made-up approval, or for one that a new message has overtaken', async () => {
    const pay = vi.fn();
    const server = serve(helperOn(scriptedModel([calling('pay'), 'Fine.']), { pay: guarded(pay) }));
    const chat = server.chat();
    await chat.sendMessage({ text: 'a' });
    const { id: runId } = chat.lastMessage ?? { id: '' };
    const approve = async (id: unknown): Promise<number> => {
      const parts = [{ state: 'approval-responded', approval: { id, approved: true } }];
      const messages = [{ id: runId, role: 'assistant', parts }];
      return (await server.post('/agents/helper/chat', { id: 'chat-1', messages })).status;
    };
    const { pending } = await server.until(runId, 'paused');

    expect(await approve('made-up')).toBe(400);
    await chat.sendMessage({ text: 'Never mind.' });
    expect(await approve(pending[0]?.id)).toBe(409);
    expect(pay).not.toHaveBeenCalled();
  });

  it('shows a question, and takes its answer in the body', async () => {
    const size = toolOf(() => ask({ message: 'Which size?', schema: z.number() }));
    const chat = serve(helperOn(scriptedModel([calling('size'), 'Done.']), { size })).chat();
    await chat.sendMessage({ text: 'a' });
    const question = Object(chat.lastMessage?.parts.find(({ type }) => type === 'data-question'));
    expect(question.data.message).toBe('Which size?');

    await chat.sendMessage(undefined, { body: { answers: { [question.id]: 42 } } });
    expect(chat.texts).toEqual(['a', 'Done.']);
    expect(chat.lastMessage?.parts).toContainEqual(expect.objectContaining({ output: 42 }));
  });
});
