import { groq } from '@ai-sdk/groq';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { agent } from '../index.ts';
import { add, callAdd } from './fixtures/add.ts';
import { fakeAnthropic, fakeGroq, fakeOpenAI, type Turn } from './fixtures/fake-providers.ts';
import { modes } from './fixtures/modes.ts';

const settings = { name: 'Adder', prompt: 'Add.', output: z.object({ total: z.number() }) };

/** Gives `value` as a model would: through the `json` tool if one is offered, or else as text. */
function answer(value: unknown): Turn {
  return ({ tools = [] }) =>
    JSON.stringify(tools).includes('"name":"json"')
      ? { calls: [{ name: 'json', input: value }] }
      : { text: JSON.stringify(value) };
}

describe.each(modes)('under $mode', ({ run }) => {
  describe.each([
    ['OpenAI', fakeOpenAI],
    ['Groq', fakeGroq],
    ['Anthropic', fakeAnthropic],
  ])('%s', (_, fake) => {
    it('runs a tool once and gives a valid output', async () => {
      const { model, requests } = fake(callAdd, answer({ total: 7 }));

      const result = await run(agent({ ...settings, model, tools: { add } }), '3 + 4?');

      expect(result.output).toEqual({ total: 7 });
      expect(result.usage).toMatchObject({ inputTokens: 200, outputTokens: 20 });
      expect(JSON.stringify(requests[0]?.tools)).toContain('"name":"add"');
      expect(JSON.stringify(requests[1])).toMatch(/total.*number/);
      expect(JSON.stringify(requests[1])).toMatch(/"(output|content)":"7"/);
    });

    it('is forced to call a named tool once, and then gives its output', async () => {
      const { model, requests } = fake(callAdd, answer({ total: 7 }));
      const toolChoice = { type: 'tool', toolName: 'add' } as const;

      const result = await run(agent({ ...settings, model, tools: { add }, toolChoice }), '3 + 4?');

      expect(result.output).toEqual({ total: 7 });
      expect(requests.map((body) => JSON.stringify(body.tool_choice).includes('"add"'))).toEqual([
        true,
        false,
      ]);
    });

    it('is sent an invalid output back, and corrects it', async () => {
      const { model, requests } = fake(answer({ total: 'seven' }), answer({ total: 7 }));

      const result = await run(agent({ ...settings, model, tools: { add } }), '3 + 4?');

      expect(result.output).toEqual({ total: 7 });
      expect(JSON.stringify(requests[1])).toMatch(/seven.*total.*expected number/);
    });
  });

  it('OpenAI is held strictly to a schema that allows it', async () => {
    const { model, requests } = fakeOpenAI(answer({ total: 7 }));

    await run(agent({ ...settings, model }), '3 + 4?');

    expect(requests[0]?.text.format).toMatchObject({
      strict: true,
      schema: { required: ['total'] },
    });
  });

  it('OpenAI takes a schema with an optional field, however deep', async () => {
    const output = z.object({
      sums: z.array(z.object({ total: z.number(), note: z.string().optional() })),
    });
    const { model, requests } = fakeOpenAI(answer({ sums: [{ total: 7 }] }));

    const result = await run(agent({ ...settings, model, output }), '3 + 4?');

    expect(result.output).toEqual({ sums: [{ total: 7 }] });
    expect(requests[0]?.text.format).toMatchObject({ type: 'json_schema', strict: false });
  });

  describe("Groq's browser_search", () => {
    const tools = { browser_search: groq.tools.browserSearch({}) };

    it('can be required, although its replies show no tool call', async () => {
      const { model, requests } = fakeGroq({ text: 'Found it.' });
      const searcher = agent({
        name: 'Searcher',
        prompt: 'Search.',
        model,
        tools,
        toolChoice: 'required',
      });

      expect((await run(searcher, 'Tides?')).text).toBe('Found it.');
      expect(requests).toMatchObject([
        { tools: [{ type: 'browser_search' }], tool_choice: 'required' },
      ]);
    });

    it.each(['auto', 'required'] as const)(
      'goes with an output when the choice is %s',
      async (toolChoice) => {
        const { model, requests } = fakeGroq(answer({ total: 7 }), answer({ total: 7 }));

        const result = await run(agent({ ...settings, model, tools, toolChoice }), 'How many?');

        expect(result.output).toEqual({ total: 7 });
        expect(requests[0]).toMatchObject({
          tools: [{ type: 'browser_search' }],
          tool_choice: toolChoice,
        });
        expect(JSON.stringify(requests.at(-1))).toMatch(/total.*number/);
      },
    );
  });
});
