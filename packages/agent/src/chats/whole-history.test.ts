import { InMemoryContextStore } from '@retinue/store';
import {
  AbstractChat,
  APICallError,
  createAgentUIStreamResponse,
  DefaultChatTransport,
  DirectChatTransport,
  tool,
} from 'ai';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { z } from 'zod';
import { onEachStore } from '../fixtures/all-stores.ts';
import { calls } from '../fixtures/team.ts';
import { agent, execute, generate, toSdkAgent } from '../index.ts';
import { record, replay, scriptedModel } from '../testing.ts';

const over = (respond) =>
  new DefaultChatTransport({
    fetch: async (_url, { body, signal }) => respond(JSON.parse(body).messages, signal),
  });

const WAYS = {
  DirectChatTransport: (bot, options) =>
    new DirectChatTransport({ agent: toSdkAgent(bot, options) }),
  createAgentUIStreamResponse: (bot, options) =>
    over((uiMessages, abortSignal) =>
      createAgentUIStreamResponse({ agent: toSdkAgent(bot, options), uiMessages, abortSignal }),
    ),
  execute: (bot, options, pick = (all) => all) =>
    over((messages, abortSignal) =>
      execute(bot, pick(messages), {}, { ...options, abortSignal }).toUIMessageStreamResponse(),
    ),
};

function pageOn(transport, messages = []) {
  const state = {
    status: 'ready',
    messages: structuredClone(messages),
    pushMessage: (message) => state.messages.push(structuredClone(message)),
    popMessage: () => state.messages.pop(),
    replaceMessage: (index, message) => state.messages.splice(index, 1, structuredClone(message)),
    snapshot: (thing) => structuredClone(thing),
  };
  return new (class extends AbstractChat {})({ state, transport });
}

const textOf = (content) =>
  typeof content === 'string'
    ? content
    : content.map((it) => it.text ?? it.type.replace('tool-', '')).join('+');
const lineOf = (messages) => messages.map(({ content }) => textOf(content)).join(' ');
const ui = (role, text) => ({ id: text, role, parts: [{ type: 'text', text }] });
const user = (content) => ({ role: 'user', content });
const assistant = (content) => ({ role: 'assistant', content });
const inputSchema = z.object({});
const tools = {
  look: tool({ inputSchema, execute: () => 'seen' }),
  pay: tool({ inputSchema, needsApproval: true, execute: () => 'paid' }),
  pick: tool({ inputSchema }),
};

/** The model answers r1, r2 and so on, unless a step has been put in `next`. */
function setUp(way, { store = new InMemoryContextStore(), config, pick, messages } = {}) {
  const next = [];
  let count = 0;
  const model = scriptedModel((request) => {
    const step = next.shift() ?? `r${++count}`;
    return typeof step === 'function' ? step(request) : step;
  });
  const bot = agent({ name: 'Bot', model, tools, ...config });
  const options = { store, chatId: 'c', userId: 'ann' };
  const transport = WAYS[way](bot, options, pick);
  const page = pageOn(transport, messages);

  const stored = async () => lineOf((await store.readMessages('c')).map((it) => it.message));
  const say = async (...texts) => {
    for (const text of texts) await page.sendMessage({ text });
  };
  /** The chat holds this, and the model was last sent all of it but its own answer. */
  const holds = async (line) => {
    expect(page.error).toBeUndefined();
    expect(await stored()).toBe(line);
    expect(lineOf(model.calls.at(-1).prompt)).toBe(line.replace(/ \S+$/, ''));
  };
  const run = (input) => generate(bot, input, {}, options);
  return { page, transport, model, bot, store, next, say, stored, holds, run };
}

describe.each(Object.keys(WAYS))('a page that sends its whole history through %s', (way) => {
  it('adds each message once, even if the same text is sent again', async () => {
    const { say, next, holds, page } = setUp(way);
    next.push('ok', 'ok', 'ok', { text: 'Hm', reasoning: 'so', ...calls('look') });
    await say('yes', 'yes', 'yes', 'b');
    await page.sendMessage({
      files: [{ type: 'file', mediaType: 'image/png', url: 'data:image/png;base64,AAAA' }],
    });
    await say('c');
    await holds('yes ok yes ok yes ok b so+Hm+call result r1 file r2 c r3');
  });

  it('starts a branch to regenerate or edit, and keeps the old one', async () => {
    const { say, page, holds, store } = setUp(way);
    await say('a', 'yes', 'b', 'yes');
    await page.regenerate();
    await holds('a r1 yes r2 b r3 yes r5');
    await page.sendMessage({ text: 'B', messageId: page.messages[4].id });
    await say('c');
    await holds('a r1 yes r2 B r6 c r7');
    expect(await store.listBranches('c')).toHaveLength(3);
  });

  it("continues after an approval and a client's tool", async () => {
    const { say, page, next, holds } = setUp(way);
    await say('a');
    next.push(calls('pay'), calls('pick'));
    await say('b');
    await page.addToolApprovalResponse({
      id: page.lastMessage.parts.at(-1).approval.id,
      approved: true,
    });
    await page.sendMessage();
    const { toolCallId } = page.lastMessage.parts.at(-1);
    await page.addToolOutput({ tool: 'pick', toolCallId, output: 'red' });
    await page.sendMessage();
    await say('c');
    await holds('a r1 b call result call result r2 c r3');
  });

  it('keeps a turn that the server has added', async () => {
    const { say, run, holds, page } = setUp(way);
    await say('a');
    await run('shipped');
    await say('b');
    await holds('a r1 shipped r2 b r3');
    await page.regenerate();
    await holds('a r1 shipped r2 b r4');
  });

  it('keeps the chat when a page starts again with its greeting', async () => {
    const messages = [ui('assistant', 'Welcome')];
    const { say, transport, holds } = setUp(way, { messages });
    await say('a', 'b');
    await pageOn(transport, messages).sendMessage({ text: 'c' });
    await holds('Welcome a r1 b r2 c r3');
  });

  it("keeps the output of a client's tool if the user types before it is sent", async () => {
    const { say, page, next, model, holds } = setUp(way);
    next.push(calls('pick'));
    await say('a');
    const { toolCallId } = page.lastMessage.parts.at(-1);
    await page.addToolOutput({ tool: 'pick', toolCallId, output: 'Paris' });
    await say('b', 'c');
    await holds('a call result call result b r1 c r2');
    expect(JSON.stringify(model.calls.at(-1).prompt)).toContain('Paris');
  });

  it('moves on from a paused turn, or regenerates it', async () => {
    const { say, page, next, holds } = setUp(way);
    next.push(calls('pay'));
    await say('a', 'b');
    await holds('a call result b r1');
    next.push(calls('pay'));
    await say('c');
    await page.regenerate();
    await holds('a call result b r1 c r2');
  });

  it('follows turns that failed, and retries one', async () => {
    const { say, page, next, holds } = setUp(way);
    next.push(new Error('down'));
    await say('a', 'b');
    await page.regenerate();
    await holds('a b r2');
    next.push({ text: 'half', error: new Error('down') }, new Error('down'));
    await say('c', 'd');
    await page.regenerate();
    await say('e');
    await holds('a b r2 c d r3 e r4');
  });

  it('edits a message that follows only a failed turn', async () => {
    const { say, page, next, holds } = setUp(way);
    next.push(new Error('down'));
    await say('a', 'b', 'c');
    const { id: messageId } = page.messages.filter(({ role }) => role === 'user')[1];
    await page.sendMessage({ text: 'B', messageId });
    await holds('a B r3');
  });

  it('follows a turn that was stopped a moment ago', async () => {
    const { say, page, next, holds } = setUp(way);
    await say('a');
    next.push(() => {
      page.stop();
      return new Promise(() => {});
    });
    await say('b', 'c');
    await holds('a r1 b c r2');
  });

  it('follows a reply that was stopped in the middle', async () => {
    const { say, page, model, holds } = setUp(way);
    await say('a');
    const start = (controller) => {
      controller.enqueue({ type: 'text-start', id: '0' });
      controller.enqueue({ type: 'text-delta', id: '0', delta: 'half' });
    };
    vi.spyOn(model, 'doStream').mockResolvedValueOnce({ stream: new ReadableStream({ start }) });
    const sending = say('b');
    await vi.waitFor(() => expect(page.lastMessage.parts.at(-1).text).toBe('half'), {
      interval: 1,
    });
    await page.stop();
    await sending;
    await say('c');
    await holds('a r1 b half c r2');
  });

  it('imports a history, and adds what the app has put on the page', async () => {
    const messages = [ui('assistant', 'Welcome'), ui('user', 'old'), ui('assistant', 'older')];
    const { say, page, holds } = setUp(way, { messages });
    await say('a');
    page.messages = [...page.messages, ui('assistant', 'note'), ui('user', 'unsent')];
    await say('b', 'c');
    await holds('Welcome old older a r1 note unsent b r2 c r3');
  });

  it.each([-1, -2, -3])('matches a page that holds only the last %i messages', async (from) => {
    const { say, page, holds } = setUp(way);
    await say('a', 'b', 'c');
    page.messages = page.messages.slice(from);
    await say('d');
    await page.regenerate();
    await holds('a r1 b r2 c r3 d r5');
  });

  it('leaves out a message that a guardrail blocked', async () => {
    const input = [(text) => ({ block: text.includes('bad') && 'no' })];
    const { say, holds } = setUp(way, { config: { guardrails: { input } } });
    await say('bad', 'a', 'bad too', 'b', 'c');
    await holds('a r1 b r2 c r3');
  });

  it('keeps to the summary and the window of a chat', async () => {
    const { say, store, model, stored } = setUp(way, { config: { maxContextTokens: 2000 } });
    await say('a', 'b');
    const [, { id: messageId }] = await store.readMessages('c');
    await store.appendMessages({ chatId: 'c', messages: [], summary: { messageId, text: 'SUM' } });
    await say('c');
    expect(lineOf(model.calls.at(-1).prompt)).toMatch(/SUM.* b r2 c$/s);
    expect(lineOf(model.calls.at(-1).prompt)).not.toContain('r1');
    expect(await stored()).toBe('a r1 b r2 c r3');
  });
});

describe('with the ids of UI messages', () => {
  it('adds an edit of the first message at the end, and goes on from there', async () => {
    const { say, page, holds, store, bot } = setUp('execute');
    await say('a');
    await page.sendMessage({ text: 'A', messageId: page.messages[0].id });
    await say('b');
    await holds('a r1 A r2 b r3');
    expect((await replay(bot, await record(page.messages[3].id, { store }))).text).toBe('r3');
  });

  it('takes one message as new, even if its id has been used before', async () => {
    const { run, stored } = setUp('execute');
    for (const text of ['a', 'b'])
      await run([{ ...ui('user', text), id: 'the-same-id-every-time' }]);
    expect(await stored()).toBe('a r1 b r2');
  });

  it('keeps the chat if each input begins with the same example', async () => {
    const { run, stored } = setUp('execute');
    for (const text of ['a', 'b', 'c'])
      await run([ui('user', 'q'), ui('assistant', 'example'), ui('user', text)]);
    expect(await stored()).toBe('q example a r1 b r2 c r3');
  });

  it.each([
    [[ui('user', 'a'), ui('assistant', 'other'), ui('user', 'b')], /another reply/, 'a other b r2'],
    [
      [
        ui('user', 'x'),
        ui('assistant', 'y'),
        ui('user', 'a'),
        ui('assistant', 'r1'),
        ui('user', 'b'),
      ],
      /earlier messages/,
      'x y a r1 b r2',
    ],
    [[ui('user', 'a'), ui('assistant', 'r1')], /does not end with a new message/, 'a r1 r2'],
  ])('adds all of an unclear repeat, with a warning', async (input, reason, added) => {
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const { run, stored } = setUp('execute');
    await run('a');
    await run(input);

    expect(await stored()).toBe(`a r1 ${added}`);
    expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringMatching(reason));
  });

  it('knows a message that the route changed before it was stored', async () => {
    const withNotes = (last) => ({
      ...last,
      parts: [...last.parts, { type: 'text', text: 'notes' }],
    });
    const { say, holds } = setUp('execute', { pick: (all) => all.with(-1, withNotes(all.at(-1))) });
    await say('a', 'b', 'c');
    await holds('a+notes r1 b+notes r2 c+notes r3');
  });

  it('keeps the turns of another tab', async () => {
    const { say, page, transport, holds } = setUp('execute');
    await say('a');
    await pageOn(transport, page.messages).sendMessage({ text: 'other' });
    await say('b', 'c');
    await holds('a r1 other r2 b r3 c r4');
  });
});

onEachStore((open) => {
  it('finds a message far back in a long chat', async () => {
    const { run, stored } = setUp('execute', { store: await open() });
    const long = Array.from({ length: 80 }, (_, at) => [
      ui('user', 'yes'),
      ui('assistant', `ok${at}`),
    ]);
    await run('a');
    await run([ui('user', 'a'), ui('assistant', 'r1'), ...long.flat(), ui('user', 'z')]);
    expect((await stored()).split(' ')).toHaveLength(164);
    await run([ui('user', 'a'), ui('assistant', 'r1'), ui('user', 'yes')]);
    expect(await stored()).toBe('a r1 yes r3');
  });

  it('leaves out the model messages with which the chat ends', async () => {
    const { run, stored } = setUp('execute', { store: await open() });
    const image = user([{ type: 'image', image: new Uint8Array([1, 2]), mediaType: 'image/png' }]);
    await run([image]);
    await run([image, assistant('r1'), user('b')]);
    await run([image, assistant('r1'), user('b'), assistant('r2'), user('c')]);
    expect(await stored()).toBe('image r1 b r2 c r3');
  });
});

describe('a program that sends several messages', () => {
  it('has all of them added if each input begins with the same example or note', async () => {
    const { run, stored } = setUp('execute');
    for (const text of ['a', 'b']) await run([user('q'), assistant('example'), user(text)]);
    for (const text of ['c', 'c']) await run([user('note'), user(text)]);
    await run([user('new'), assistant('pair'), user('d')]);
    expect(await stored()).toBe('q example a r1 q example b r2 note c r3 note c r4 new pair d r5');
  });

  it('keeps the order in which its runs started', async () => {
    const { run, stored } = setUp('execute');
    await Promise.all([run([user('a'), user('b')]), run('c'), run('d')]);
    expect(await stored()).toBe('a b r1 c r2 d r3');
  });

  it("learns nothing of another user's chat", async () => {
    const { run, bot, store } = setUp('execute');
    await run('a');
    await expect(
      generate(bot, [user('a'), assistant('r1')], {}, { store, chatId: 'c', userId: 'bob' }),
    ).rejects.toMatchObject({ name: 'ChatAccessError' });
  });
});

it('reads the chat once, and no runs, for a turn of one message', async () => {
  const { say, store } = setUp('execute', { pick: (all) => all.slice(-1) });
  await say('a');
  const spies = ['readMessages', 'listRuns', 'getChat'].map((it) => vi.spyOn(store, it));
  await say('b');
  expect(spies.map(({ mock }) => mock.calls.length)).toEqual([1, 0, 1]);
});

it('matches replies that a transform has changed on the page', async () => {
  const { bot, store, stored } = setUp('execute');
  const experimental_transform = () =>
    new TransformStream({
      transform: (part, out) =>
        out.enqueue(part.type === 'text-delta' ? { ...part, text: '***' } : part),
    });
  const sdkAgent = toSdkAgent(bot, { store, chatId: 'c' });
  const page = pageOn(
    over((uiMessages) =>
      createAgentUIStreamResponse({ agent: sdkAgent, uiMessages, experimental_transform }),
    ),
  );
  for (const text of ['a', 'b']) await page.sendMessage({ text });
  expect(await stored()).toBe('a r1 b r2');
});

describe("a reply that the SDK's stream cannot take back", () => {
  const error = new APICallError({
    message: 'dropped',
    url: '',
    requestBodyValues: {},
    statusCode: 503,
    responseHeaders: { 'retry-after-ms': '0' },
  });
  const shown = ({ lastMessage }) => lastMessage.parts.flatMap(({ text }) => text ?? []);

  it.each([
    ['retry', { text: 'It is 1', error }, {}, 'AI_APICallError'],
    ['retry of its reasoning', { reasoning: 'It is 1', error }, {}, 'AI_APICallError'],
    ['correction of its output', 'It is 1', { output: z.object({}) }, 'InvalidOutputError'],
    ['call that was forced', 'It is 1', { toolChoice: 'required' }, 'ToolChoiceError'],
  ])('ends with an error, and no %s', async (_, step, config, name) => {
    const [model, spare] = [scriptedModel([step, 'It is 1,400.']), scriptedModel(['Spare.'])];
    const bot = agent({ name: 'Bot', model: [model, spare], tools, ...config });
    const onError = (it) => it.name;
    const page = pageOn(new DirectChatTransport({ agent: toSdkAgent(bot), onError }));
    await page.sendMessage({ text: 'Total?' });

    expect([page.status, page.error.message, shown(page)]).toEqual(['error', name, ['It is 1']]);
    expect([model.calls.length, spare.calls.length]).toEqual([1, 0]);
  });

  it("is retried if it has shown nothing, is held by a guardrail, or is a delegate's", async () => {
    const inner = scriptedModel([{ text: 'It is 1', error }, 'Found.']);
    const helper = agent({ name: 'Helper', model: inner }).asTool();
    const plain = setUp('DirectChatTransport', { config: { tools: { helper } } });
    plain.next.push({ text: 'Wait.', ...calls(['helper', { input: 'Go' }]) }, error, {
      text: '\n',
      error,
    });
    await plain.say('a');
    expect([plain.page.status, shown(plain.page), inner.calls.length]).toEqual([
      'ready',
      ['Wait.', 'r1'],
      2,
    ]);

    const guarded = setUp('DirectChatTransport', {
      config: { guardrails: { output: [() => {}] } },
    });
    guarded.next.push({ text: 'It is 1', error });
    await guarded.say('a');
    expect([guarded.page.status, shown(guarded.page)]).toEqual(['ready', ['r1']]);
  });

  it("is retried if it has sent only a provider's own part", async () => {
    const { say, page, model } = setUp('DirectChatTransport');
    const parts = [
      { type: 'custom', kind: 'acme.start' },
      { type: 'error', error },
    ];
    vi.spyOn(model, 'doStream').mockResolvedValueOnce({ stream: ReadableStream.from(parts) });
    await say('a');
    expect(page.lastMessage.parts).toMatchObject([{ type: 'step-start' }, { text: 'r1' }]);
  });

  it('ends as an empty answer if it has only reasoning', async () => {
    const { say, next, page } = setUp('DirectChatTransport');
    next.push({ reasoning: 'Hm.' });
    await say('a');
    expect([page.status, shown(page)]).toEqual(['ready', ['Hm.']]);
  });
});
