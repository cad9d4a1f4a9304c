import { anthropic } from '@ai-sdk/anthropic';
import { openai } from '@ai-sdk/openai';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { type Agent, agent } from '../index.ts';
import { fakeAnthropic, fakeGroq, fakeOpenAI } from './fixtures/fake-providers.ts';
import { modes } from './fixtures/modes.ts';
import { errorResponse, type Reply } from './fixtures/wire-format.ts';

const url = 'https://tides.test/brest';
const toWriter = [{ name: 'transfer_to_writer', input: {} }];
const research: Reply = {
  reasoning: { text: 'Private thought', seal: 'sealed-thought' },
  search: { query: 'Brest tides', url },
  text: 'High tide is at 06:12.',
};

const searchers = {
  OpenAI: {
    fake: fakeOpenAI,
    tools: { web_search: openai.tools.webSearch() },
    ownReasoning: '{"type":"item_reference","id":"rs_1"}',
  },
  Anthropic: {
    fake: fakeAnthropic,
    tools: { web_search: anthropic.tools.webSearch_20250305() },
    ownReasoning: '"signature":"sealed-thought"',
  },
};
const writers = { OpenAI: fakeOpenAI, Groq: fakeGroq, Anthropic: fakeAnthropic };

function expectFindingsAlone(request: unknown): void {
  const sent = JSON.stringify(request);

  expect(sent).toContain('High tide is at 06:12.');
  expect(sent).toContain(url);
  expect(sent).not.toMatch(/Private thought|sealed-|item_reference|"(ws|rs|srvtoolu)_1"/);
}

// A fallback model warns of the other provider's search tool, which it cannot use.
beforeAll(() => {
  vi.stubGlobal('AI_SDK_LOG_WARNINGS', false);
  return () => vi.unstubAllGlobals();
});

describe.each(modes)('under $mode', ({ run }) => {
  describe.each([
    ['OpenAI', 'Groq'],
    ['OpenAI', 'Anthropic'],
    ['Anthropic', 'Groq'],
    ['Anthropic', 'OpenAI'],
  ] as const)('after reasoning and a web search on %s, %s', (from, to) => {
    const { fake, tools } = searchers[from];

    it('takes a handoff with the findings, and no foreign reasoning or dangling call', async () => {
      const first = fake({ ...research, calls: toWriter });
      const second = writers[to]({ text: 'Sail at six.' });
      const writer = agent({ name: 'Writer', model: second.model, prompt: 'Write.' });
      const scout = agent({
        name: 'Scout',
        model: first.model,
        prompt: 'Search.',
        tools,
        handoffs: [writer],
      });

      const result = await run(scout, 'When do we sail?');

      expect(result).toMatchObject({ agent: 'Writer', text: 'Sail at six.' });
      expect(result.sources).toMatchObject([{ url }]);
      expectFindingsAlone(second.requests[0]);
    });

    it('goes on from the saved messages in a later run', async () => {
      const scout = agent({ name: 'Scout', model: fake(research).model, prompt: 'Search.', tools });
      const saved = JSON.stringify((await run(scout, 'Tides?')).messages);
      const second = writers[to]({ text: 'Sail at six.' });

      await run(agent({ name: 'Writer', model: second.model, prompt: 'Write.' }), [
        { role: 'user', content: 'Tides?' },
        ...JSON.parse(saved),
        { role: 'user', content: 'When do we sail?' },
      ]);

      expectFindingsAlone(second.requests[0]);
    });

    it('stands in as a fallback in the middle of a run', async () => {
      const first = fake(
        { ...research, calls: [{ name: 'missing', input: {} }] },
        errorResponse(401, { message: 'Revoked' }),
      );
      const second = writers[to]({ text: 'Sail at six.' });
      const scout = agent({
        name: 'Scout',
        model: [first.model, second.model],
        prompt: 'Search.',
        tools,
      });

      expect((await run(scout, 'When do we sail?')).text).toBe('Sail at six.');
      expectFindingsAlone(second.requests[0]);
    });

    it('hands back, and each provider sees only its own reasoning', async () => {
      const first = fake({ ...research, calls: toWriter }, { text: 'Confirmed.' });
      const second = writers[to]({
        reasoning: { text: 'Second opinion', seal: 'other-seal' },
        text: 'Please check.',
        calls: [{ name: 'transfer_to_scout', input: {} }],
      });
      const writer = agent({
        name: 'Writer',
        model: second.model,
        prompt: 'Write.',
        handoffs: [() => scout],
      });
      const scout: Agent = agent({
        name: 'Scout',
        model: first.model,
        prompt: 'Search.',
        tools,
        handoffs: [writer],
      });

      const result = await run(scout, 'When do we sail?');

      const sent = JSON.stringify(first.requests[1]);
      expect(result).toMatchObject({ agent: 'Scout', text: 'Confirmed.' });
      expect(sent).toContain('Please check.');
      expect(sent).toContain(searchers[from].ownReasoning);
      expect(sent).not.toMatch(/Second opinion|other-seal/);
    });
  });

  it.each([
    ['OpenAI', /"ws_1"|tides\.test/],
    ['Anthropic', /tides\.test/],
  ] as const)(
    '%s shows a search to a colleague on the same provider who lacks that tool',
    async (name, found) => {
      const { fake, tools } = searchers[name];
      const { model, requests } = fake({ ...research, calls: toWriter }, { text: 'Sail at six.' });
      const writer = agent({ name: 'Writer', model, prompt: 'Write.' });
      const scout = agent({
        name: 'Scout',
        model,
        prompt: 'Search.',
        tools: { look_up: tools.web_search },
        handoffs: [writer],
      });

      await run(scout, 'When do we sail?');

      expect(JSON.stringify(requests[1])).toMatch(found);
    },
  );

  it("gives Anthropic ids that it accepts for another provider's calls", async () => {
    const id = 'functions.call:0';
    const first = fakeGroq(
      { calls: [{ name: 'no such.tool', input: {}, id }] },
      { calls: [{ name: 'transfer_to_writer', input: {}, id }] },
    );
    const second = fakeAnthropic({ text: 'Done.' });
    const writer = agent({ name: 'Writer', model: second.model, prompt: 'Write.' });

    await run(
      agent({ name: 'Scout', model: first.model, prompt: 'Go.', handoffs: [writer] }),
      'Hi',
    );

    const validCall = {
      type: 'tool_use',
      id: expect.stringMatching(/^[\w-]+$/),
      name: expect.stringMatching(/^[\w-]+$/),
    };
    expect(second.requests[0]?.messages).toMatchObject([
      {},
      { content: [validCall] },
      {},
      { content: [validCall] },
      {},
    ]);
  });
});
