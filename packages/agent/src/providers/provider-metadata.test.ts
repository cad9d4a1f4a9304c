import { anthropic } from '@ai-sdk/anthropic';
import { openai } from '@ai-sdk/openai';
import { describe, expect, it } from 'vitest';
import { agent } from '../index.ts';
import { add, callAdd } from './fixtures/add.ts';
import { fakeAnthropic, fakeOpenAI } from './fixtures/fake-providers.ts';
import { modes } from './fixtures/modes.ts';

const settings = { name: 'Adder', prompt: 'Add.', tools: { add } };
const seal = 'gAAAA+/=sealed';

describe.each(modes)('under $mode', ({ run }) => {
  it.each(['Adding.', ''])(
    'OpenAI gets back its encrypted reasoning, with the summary "%s"',
    async (text) => {
      const { model, requests } = fakeOpenAI(
        { reasoning: { text, seal }, ...callAdd },
        { text: '7' },
      );

      await run(
        agent({ ...settings, model, providerOptions: { openai: { store: false } } }),
        '3 + 4?',
      );

      expect(requests[0]?.include).toContain('reasoning.encrypted_content');
      expect(requests[1]?.input.slice(2)).toMatchObject([
        { type: 'reasoning', encrypted_content: seal, summary: text ? [{ text }] : [] },
        { type: 'function_call', call_id: 'call_1_0', arguments: '{"a":3,"b":4}' },
        { type: 'function_call_output', call_id: 'call_1_0', output: '7' },
      ]);
    },
  );

  it('OpenAI gets references to its stored items if the agent asks it to store them', async () => {
    const { model, requests } = fakeOpenAI(
      { reasoning: { text: 'Adding.' }, text: 'One moment.', ...callAdd },
      { text: '7' },
    );

    await run(
      agent({ ...settings, model, providerOptions: { openai: { store: true } } }),
      '3 + 4?',
    );

    expect(requests[1]?.store).toBe(true);
    expect(requests[1]?.input.slice(2, 4)).toEqual([
      { type: 'item_reference', id: 'rs_1' },
      { type: 'item_reference', id: 'msg_1' },
    ]);
  });

  it('OpenAI gets back its encrypted reasoning beside its own search', async () => {
    const search = { query: 'a and b', url: 'https://sums.test/ab' };
    const { model, requests } = fakeOpenAI(
      { reasoning: { text: 'Look.', seal }, search, ...callAdd },
      { text: '7' },
    );
    const tools = { add, web_search: openai.tools.webSearch() };

    await run(
      agent({ ...settings, model, tools, providerOptions: { openai: { store: false } } }),
      'a + b?',
    );

    expect(requests[1]?.input.slice(2)).toMatchObject([
      { type: 'reasoning', encrypted_content: seal },
      { type: 'web_search_call', id: 'ws_1', action: { query: search.query } },
      { type: 'function_call' },
      { type: 'function_call_output' },
    ]);
  });

  it.each(['Adding.', ''])(
    'Anthropic gets back the thinking "%s" with its signature',
    async (text) => {
      const { model, requests } = fakeAnthropic(
        { reasoning: { text, seal }, ...callAdd },
        { text: '7' },
      );

      await run(agent({ ...settings, model }), '3 + 4?');

      expect(requests[1]?.messages[1].content).toMatchObject([
        { type: 'thinking', thinking: text, signature: seal },
        { type: 'tool_use', id: 'toolu_1_0', input: { a: 3, b: 4 } },
      ]);
    },
  );

  it('Anthropic gets back its signature and search results from saved messages', async () => {
    const search = { query: 'a and b', url: 'https://sums.test/ab' };
    const { model, requests } = fakeAnthropic(
      { reasoning: { text: 'Look.', seal }, search, text: '7' },
      { text: 'Yes.' },
    );
    const searcher = agent({
      ...settings,
      model,
      tools: { web_search: anthropic.tools.webSearch_20250305() },
    });
    const saved = JSON.stringify((await run(searcher, 'a + b?')).messages);

    await run(searcher, [
      { role: 'user', content: 'a + b?' },
      ...JSON.parse(saved),
      { role: 'user', content: 'Sure?' },
    ]);

    expect(requests[1]?.messages[1].content).toMatchObject([
      { type: 'thinking', signature: seal },
      { type: 'server_tool_use', id: 'srvtoolu_1', input: { query: 'a and b' } },
      { type: 'web_search_tool_result', content: [{ encrypted_content: 'sealed-page' }] },
      { type: 'text', text: '7' },
    ]);
  });
});
