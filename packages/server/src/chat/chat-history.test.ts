import { generate } from '@retinue/agent';
import { scriptedModel } from '@retinue/agent/testing';
import { InMemoryContextStore, SqliteContextStore } from '@retinue/store';
import { validateUIMessages } from 'ai';
import { describe, expect, it, vi } from 'vitest';
import { handFedModel } from '../fixtures/hand-fed-model.ts';
import { serve, type TestServer } from '../fixtures/serve.ts';
import { calling, delegate, echoModel, guarded, helperOn, toolOf } from '../fixtures/team.ts';
import type { TestChat } from '../fixtures/test-chat.ts';

async function reload(server: TestServer): Promise<TestChat> {
  const { messages } = Object(await (await server.get('/agents/helper/chat/chat-1')).json());
  const chat = server.chat();
  chat.messages = await validateUIMessages({ messages });
  return chat;
}

describe.each([
  ['memory', () => new InMemoryContextStore()],
  ['SQLite', () => new SqliteContextStore(':memory:')],
])('a chat that is reloaded from %s', (_, createStore) => {
  it('has the messages that the client had', async () => {
    const tools = { child: delegate('Child', { add: toolOf(() => 7) }) };
    const model = scriptedModel([calling('child'), 'Done.', 'Again.']);
    const server = serve({ ...helperOn(model, tools), store: createStore() });
    const chat = server.chat();
    const url = 'data:image/png;base64,iVBORw0KGgo=';
    await chat.sendMessage({ text: 'a', files: [{ type: 'file', mediaType: 'image/png', url }] });
    await chat.sendMessage({ text: 'b' });

    expect((await reload(server)).messages).toEqual(chat.messages);
  });

  it('can be regenerated and edited, also where no server wrote it', async () => {
    const store = createStore();
    const { agents } = helperOn(echoModel());
    const server = serve({ agents, store });
    for (const text of ['a', 'b']) {
      await generate(agents.helper, text, undefined, { store, chatId: 'chat-1', userId: 'ann' });
    }
    await (await reload(server)).sendMessage({ text: 'c' });

    await (await reload(server)).regenerate();
    let chat = await reload(server);
    expect(chat.texts).toEqual(['a', 're:a', 'b', 're:a+b', 'c', 're:a+b+c']);

    await chat.sendMessage({ text: 'B', messageId: chat.messages[2]?.id });
    chat = await reload(server);
    expect(chat.texts).toEqual(['a', 're:a', 'B', 're:a+B']);

    await chat.regenerate({ messageId: chat.messages[1]?.id });
    expect((await reload(server)).texts).toEqual(['a', 're:a']);
  });

  it("shows a delegate's approval that waits, and takes its answer", async () => {
    const pay = vi.fn();
    const tools = { child: delegate('Child', { pay: guarded(pay) }) };
    const model = scriptedModel([calling('child'), 'Done.']);
    const server = serve({ ...helperOn(model, tools), store: createStore() });
    await server.chat().sendMessage({ text: 'a' });

    const chat = await reload(server);
    await chat.decide('pay', true);
    await vi.waitFor(() => expect([chat.status, ...chat.texts]).toEqual(['ready', 'a', 'Done.']));

    expect(pay).toHaveBeenCalledOnce();
    expect((await reload(server)).tools).toEqual(chat.tools);
  });

  it('ends with the message whose reply is under way, on its new branch', async () => {
    const { model, write, finish } = handFedModel();
    const store = createStore();
    const before = serve({ ...helperOn(echoModel()), store }).chat();
    for (const text of ['a', 'b']) await before.sendMessage({ text });

    const server = serve({ ...helperOn(model), store });
    const left = await reload(server);
    void left.sendMessage({ text: 'B', messageId: left.messages[2]?.id });
    write('Do');
    await vi.waitFor(() => expect(left.texts[3]).toBe('Do'));

    const chat = await reload(server);
    expect(chat.texts).toEqual(['a', 're:a', 'B']);
    const resumed = chat.resumeStream();
    await vi.waitFor(() => expect(chat.texts[3]).toBe('Do'));
    write('ne.');
    finish();
    await resumed;
    expect(chat.texts).toEqual(['a', 're:a', 'B', 'Done.']);
  });

  it("holds no error's text, and is shown to no other user", async () => {
    const tools = { crash: toolOf(() => Promise.reject(new Error('SECRET'))) };
    const model = scriptedModel([calling('crash'), new Error('SECRET')]);
    const server = serve({ ...helperOn(model, tools), store: createStore() });
    await server.chat().sendMessage({ text: 'a' });

    const chat = await reload(server);
    expect(chat.tools).toEqual({ 'tool-crash': 'output-error' });
    expect(JSON.stringify(chat.messages)).not.toContain('SECRET');
    expect((await server.get('/agents/helper/chat/chat-1', { user: 'bob' })).status).toBe(403);
    expect(await (await server.get('/agents/helper/chat/new')).json()).toEqual({
      id: 'new',
      messages: [],
    });
  });
});
