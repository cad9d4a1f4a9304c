import type { LanguageModel } from 'ai';
import { z } from 'zod';
import { ANSWER, tally } from './work.ts';

type Model = Extract<LanguageModel, { specificationVersion: 'v4' }>;
type Generated = Awaited<ReturnType<Model['doGenerate']>>;
type Stream = Awaited<ReturnType<Model['doStream']>>['stream'];
type Part = Stream extends ReadableStream<infer Each> ? Each : never;

/** A reply: tool calls, or the pieces of a text. */
export type Move = { calls: { id: string; name: string; input: object }[] } | { deltas: string[] };

/** Decides a reply from the number of tool results in the request, so that it keeps no state. */
export type Script = (results: number) => Move;

/** Answers at once. */
export const answers: Script = () => ({ deltas: [ANSWER] });

/** Answers in many pieces. */
export function streams(count: number): Script {
  const deltas = Array.from({ length: count }, () => ANSWER);
  return () => ({ deltas });
}

/** Calls the tool `lookup_0` some times over, then answers. */
export function callsTool(times: number): Script {
  return (results) =>
    results < times
      ? {
          calls: [
            { id: `call_${results}`, name: 'lookup_0', input: { query: 'sales', limit: results } },
          ],
        }
      : answers(results);
}

/** Calls one tool, as an agent that hands off does. */
export function transfers(name: string, input: object = {}): Script {
  return () => ({ calls: [{ id: `call_${name}`, name, input }] });
}

/** Calls all these tools in one turn, then answers. */
export function callsAll(names: string[], input: object = { input: 'Look into it.' }): Script {
  const calls = names.map((name) => ({ id: `call_${name}`, name, input }));
  return (results) => (results === 0 ? { calls } : answers(results));
}

/** The parts of each tool, for a contender to put together in its own way. */
export function toolParts(count: number) {
  return Array.from({ length: count }, (_, index) => ({
    name: `lookup_${index}`,
    description: `Looks something up in table ${index}.`,
    schema: z.object({ query: z.string().describe('What to look for'), limit: z.number() }),
    async run({ query, limit }: { query: string; limit: number }): Promise<string> {
      tally.toolRuns++;
      return `${limit} rows about ${query}`;
    },
  }));
}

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
