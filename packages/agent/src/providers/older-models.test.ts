import type { LanguageModelV2, LanguageModelV3 } from '@ai-sdk/provider';
import { simulateReadableStream } from 'ai';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { agent } from '../index.ts';
import { add } from './fixtures/add.ts';
import { modes } from './fixtures/modes.ts';

type Ending = 'stop' | 'tool-calls' | 'length';

const call = {
  type: 'tool-call',
  toolCallId: 'call',
  toolName: 'add',
  input: '{"a":3,"b":4}',
} as const;

/** Calls `add`, then repeats its result. The two versions differ in how a reply ends. */
function adder<End extends object>(end: (reason: Ending) => End, last: Ending) {
  const resultIn = (prompt: { role: string; content: unknown }[]): string | undefined =>
    /"value":(\d+)/.exec(JSON.stringify(prompt.at(-1)))?.[1];

  return {
    provider: 'older',
    modelId: 'adder',
    supportedUrls: {},

    async doGenerate({ prompt }: { prompt: Parameters<typeof resultIn>[0] }) {
      const text = resultIn(prompt);
      const content = [text ? { type: 'text' as const, text } : call];
      return { content, warnings: [], ...end(text ? last : 'tool-calls') };
    },

    async doStream({ prompt }: { prompt: Parameters<typeof resultIn>[0] }) {
      const delta = resultIn(prompt);
      const parts = delta
        ? ([
            { type: 'text-start', id: 'text' },
            { type: 'text-delta', id: 'text', delta },
            { type: 'text-end', id: 'text' },
          ] as const)
        : [call];
      const finish = { type: 'finish' as const, ...end(delta ? last : 'tool-calls') };
      const chunks = [...parts, finish];
      return {
        stream: simulateReadableStream({ chunks, initialDelayInMs: null, chunkDelayInMs: null }),
      };
    },
  };
}

function version2(last: Ending): LanguageModelV2 {
  const usage = { inputTokens: 100, outputTokens: 10, totalTokens: 110, cachedInputTokens: 40 };

  return {
    specificationVersion: 'v2',
    ...adder((finishReason) => ({ finishReason, usage }), last),
  };
}

function version3(last: Ending): LanguageModelV3 {
  const usage = {
    inputTokens: { total: 100, noCache: 60, cacheRead: 40, cacheWrite: 0 },
    outputTokens: { total: 10, text: 10, reasoning: 0 },
  };

  return {
    specificationVersion: 'v3',
    ...adder((unified) => ({ finishReason: { unified, raw: unified }, usage }), last),
  };
}

beforeAll(() => {
  vi.stubGlobal('AI_SDK_LOG_WARNINGS', false);
  return () => vi.unstubAllGlobals();
});

describe.each(modes)('under $mode', ({ run }) => {
  describe.each([
    [2, version2],
    [3, version3],
  ])('a version %i model', (_, create) => {
    const settings = { name: 'Adder', prompt: 'Add.', tools: { add } };

    it('calls a tool, answers and is counted', async () => {
      const result = await run(agent({ ...settings, model: create('stop') }), '3 + 4?');

      expect(result.text).toBe('7');
      expect(result.usage).toMatchObject({
        inputTokens: 200,
        outputTokens: 20,
        inputTokenDetails: { cacheReadTokens: 80 },
      });
    });

    it('is not believed when it was cut off', async () => {
      await expect(
        run(agent({ ...settings, model: create('length') }), '3 + 4?'),
      ).rejects.toMatchObject({
        name: 'IncompleteReplyError',
        finishReason: 'length',
      });
    });
  });
});
