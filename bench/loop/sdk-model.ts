import type { LanguageModel } from 'ai';
import type { Script } from './script.ts';
import { tally } from './work.ts';

type Model = Extract<LanguageModel, { specificationVersion: 'v4' }>;
type Generated = Awaited<ReturnType<Model['doGenerate']>>;
type Stream = Awaited<ReturnType<Model['doStream']>>['stream'];
type Part = Stream extends ReadableStream<infer Each> ? Each : never;

const usage: Generated['usage'] = {
  inputTokens: { total: 100, noCache: 100, cacheRead: 0, cacheWrite: 0 },
  outputTokens: { total: 10, text: 10, reasoning: 0 },
};

/** An AI SDK model that follows a script, with no latency. It has the name of one with a price. */
export function sdkModel(script: Script): Model {
  const play = ({ prompt }: Parameters<Model['doGenerate']>[0]) => {
    tally.modelCalls++;
    let results = 0;
    for (const { role, content } of prompt) if (role === 'tool') results += content.length;

    const move = script(results);
    const calls = ('calls' in move ? move.calls : []).map(
      ({ id, name, input }) =>
        ({
          type: 'tool-call',
          toolCallId: id,
          toolName: name,
          input: JSON.stringify(input),
        }) as const,
    );
    const finishReason = {
      unified: calls.length > 0 ? 'tool-calls' : 'stop',
      raw: undefined,
    } as const;
    return { calls, deltas: 'deltas' in move ? move.deltas : undefined, finishReason };
  };

  return {
    specificationVersion: 'v4',
    provider: 'openai.chat',
    modelId: 'gpt-4o',
    supportedUrls: {},

    async doGenerate(request) {
      const { calls, deltas, finishReason } = play(request);
      const content: Generated['content'] = deltas
        ? [{ type: 'text', text: deltas.join('') }]
        : calls;
      return { content, finishReason, usage, warnings: [] };
    },

    async doStream(request) {
      const { calls, deltas, finishReason } = play(request);
      const text: Part[] = (deltas ?? []).map((delta) => ({ type: 'text-delta', id: '0', delta }));
      const body: Part[] = deltas
        ? [{ type: 'text-start', id: '0' }, ...text, { type: 'text-end', id: '0' }]
        : calls;
      const parts: Part[] = [
        { type: 'stream-start', warnings: [] },
        ...body,
        { type: 'finish', finishReason, usage },
      ];

      // In batches, as from a socket: one long queue would make the stream itself the work.
      let sent = 0;
      const stream = new ReadableStream<Part>({
        pull(controller) {
          for (const part of parts.slice(sent, sent + 64)) controller.enqueue(part);
          sent += 64;
          if (sent >= parts.length) controller.close();
        },
      });
      return { stream };
    },
  };
}
