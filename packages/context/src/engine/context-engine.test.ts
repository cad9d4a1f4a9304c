import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { generateText } from 'ai';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { newEngine, replyingModel, toolExchange } from '../fixtures/chats.ts';
import {
  assistant,
  ChatAccessError,
  ChatConflictError,
  ContextEngine,
  type ContextFragment,
  type FragmentCodec,
  hint,
  InMemoryContextStore,
  role,
  SqliteContextStore,
  user,
} from '../index.ts';

const persisted = (fragment: ContextFragment): ContextFragment => ({ ...fragment, persist: true });

async function said(context: ContextEngine): Promise<unknown[]> {
  return (await context.resolve()).messages.map(({ content }) => content);
}

describe.each([
  ['memory', () => new InMemoryContextStore()],
  ['SQLite', () => new SqliteContextStore(':memory:')],
])('in %s', (_, createStore) => {
  function openChat(): (userId?: string) => ContextEngine {
    const store = createStore();
    onTestFinished(() => store.close());

    return (userId) => new ContextEngine({ store, chatId: 'chat', userId });
  }

  test('saved messages come before unsaved ones, and saving twice stores once', async () => {
    const open = openChat();
    const context = open().set(role('Be brief.'), user('a'));

    await Promise.all([context.save(), context.save()]);

    expect(await context.set(assistant('b')).resolve()).toEqual({
      systemPrompt: '<role>Be brief.</role>',
      messages: [
        { role: 'user', content: 'a' },
        { role: 'assistant', content: 'b' },
      ],
      dropped: [],
    });
    expect(await said(open())).toEqual(['a']);
  });

  test.each([true, false])(
    'the second of two writers is refused and keeps its messages',
    async (resolves) => {
      const open = openChat();
      const [first, second] = [open(), open()];
      if (resolves) await Promise.all([first.resolve(), second.resolve()]);
      first.set(user('a'));
      second.set(user('b'));

      await first.save();
      await expect(second.save()).rejects.toThrow(ChatConflictError);
      expect(await said(open())).toEqual(['a']);

      await second.save();
      expect(await said(open())).toEqual(['a', 'b']);
    },
  );

  test('branches share history, and moving between them loses nothing', async () => {
    const context = openChat()();
    await context.set(user('a'), assistant('b')).checkpoint('start');

    const { branch } = await context.set(user('unsaved')).restore('start');
    await context.set(user('c')).save();
    expect(await said(context)).toEqual(['a', 'b', 'c']);

    const [first] = await context.history();
    await context.rewind(String(first?.id));
    expect(await context.history()).toEqual([first]);

    await context.switchBranch('main');
    expect(await said(context)).toEqual(['a', 'b', 'unsaved']);
    await context.switchBranch(branch);
    expect(await said(context)).toEqual(['a', 'b', 'c']);
  });

  test.each([
    ['restore', 'CheckpointNotFoundError'],
    ['rewind', 'MessageNotFoundError'],
    ['switchBranch', 'BranchNotFoundError'],
  ] as const)('%s to an unknown place changes nothing', async (method, name) => {
    const open = openChat();
    const context = open().set(user('a'));

    await expect(context[method]('nowhere')).rejects.toMatchObject({ name });
    expect([await said(context), await said(open())]).toEqual([['a'], []]);
  });

  test("another user's chat can be neither read nor written", async () => {
    const open = openChat();
    await open('owner').set(user('a')).save();

    await expect(open('other').resolve()).rejects.toThrow(ChatAccessError);
    await expect(open('other').history()).rejects.toThrow(ChatAccessError);
    await expect(open('other').set(user('b')).save()).rejects.toThrow(ChatAccessError);
  });

  test('persisted fragments add up, are stored once, and can be forgotten', async () => {
    const open = openChat();
    await open()
      .set(role('Not kept.'), persisted(hint('a')))
      .save();
    await open()
      .set(persisted(hint('a')), persisted(hint('b')))
      .save();

    expect((await open().resolve()).systemPrompt).toBe('<hint>a</hint>\n<hint>b</hint>');

    await open()
      .forget('hint')
      .set(persisted(hint('c')))
      .save();
    expect((await open().resolve()).systemPrompt).toBe('<hint>c</hint>');
  });

  test('a persisted fragment whose data changed replaces its earlier self', async () => {
    const open = openChat();
    const data = { plan: 'free' };
    const context = open().set({ name: 'account', data, persist: true });
    await context.save();

    data.plan = 'pro';
    await context.save();

    expect((await open().resolve()).systemPrompt).toBe('<account>\n  <plan>pro</plan>\n</account>');
  });

  test('a codec encodes what is stored, and decodes it for an engine that has it', async () => {
    const open = openChat();
    const codec: FragmentCodec = {
      encode: (data) => btoa(String(data)),
      decode: (stored) => atob(String(stored)),
    };
    await open().set({ name: 'note', data: 'hi', persist: true, codec }).save();

    const reader = open().set({ name: 'note', data: undefined, persist: true, codec });

    expect((await reader.resolve()).systemPrompt).toBe('<note>hi</note>');
    expect((await open().resolve()).systemPrompt).toBe('<note>aGk=</note>');
  });

  test('a fragment that cannot be stored stops the whole save', async () => {
    const open = openChat();
    const data: unknown[] = [];
    data.push(data);
    const context = open().set(user('a'), { name: 'loop', data, persist: true });

    await expect(context.save()).rejects.toThrow(/contains itself/);
    expect(await said(open())).toEqual([]);

    await context.forget('loop').save();
    expect(await said(open())).toEqual(['a']);
  });

  test('appended messages of any kind come back ready for generateText', async () => {
    const open = openChat();
    const file = { type: 'file', mediaType: 'image/png', data: Uint8Array.of(0, 255) } as const;
    const exchange = toolExchange('call', 'found');
    await open()
      .set(user([file]))
      .append([{ role: 'system', content: 'Be brief.' }, ...exchange])
      .save();

    const { systemPrompt, messages } = await open().resolve();
    const reply = await generateText({
      model: replyingModel('Reply'),
      instructions: systemPrompt,
      messages,
    });

    expect(systemPrompt).toBe('<system>Be brief.</system>');
    expect(messages).toEqual([{ role: 'user', content: [file] }, ...exchange]);
    expect(reply.text).toBe('Reply 1');
  });
});

test('a save that committed but failed is not stored again', async () => {
  const store = new InMemoryContextStore();
  const append = store.appendMessages.bind(store);
  vi.spyOn(store, 'appendMessages').mockImplementationOnce(async (request) => {
    await append(request);
    throw new Error('Connection lost');
  });
  const context = new ContextEngine({ store }).set(user('a'));

  await expect(context.save()).rejects.toThrow('Connection lost');
  await context.set(assistant('b')).save();

  expect(await said(context)).toEqual(['a', 'b']);
});

test('bad input is refused at once, and none of that call is kept', async () => {
  const context = newEngine();

  expect(() => new ContextEngine({} as never)).toThrow(/store must be a store/);
  expect(() => context.set(hint('a'), 'text' as never)).toThrow(/Expected a fragment/);
  expect(() => context.set(user('a'), user(42 as never))).toThrow(/not an AI SDK model message/);
  expect(() => context.append([{ role: 'user', parts: [] } as never])).toThrow(/UI message/);
  expect(await context.resolve()).toEqual({ systemPrompt: '', messages: [], dropped: [] });
});

test('a conversation written by one process continues in another', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'retinue-context-'));
  const path = join(folder, 'chats.db');
  const script = join(import.meta.dirname, '../fixtures/write-chat.ts');
  execFileSync(process.execPath, ['--conditions=retinue-source', script, path], { stdio: 'pipe' });

  const store = new SqliteContextStore(path);
  onTestFinished(() => store.close().then(() => rmSync(folder, { recursive: true })));
  const context = new ContextEngine({ store, chatId: 'chat' });
  await context.set(user('And back?')).save();

  expect((await context.resolve()).systemPrompt).toContain('metric');
  expect(await said(context)).toEqual(['How far?', '5 km.', 'And back?']);

  await context.restore('answered');
  expect(await said(context)).toEqual(['How far?', '5 km.']);
});
