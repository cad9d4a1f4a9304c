import { type LanguageModel, simulateStreamingMiddleware, wrapLanguageModel } from 'ai';

type Model = Extract<LanguageModel, { specificationVersion: 'v4' }>;
type CallOptions = Parameters<Model['doGenerate']>[0];
type Generated = Awaited<ReturnType<Model['doGenerate']>>;

/** All that a model is told in one call. */
export interface Turn {
  system: string;
  /** The last user message. */
  input: string;
  /** The names of the tools on offer. */
  tools: string[];
  /** What tools have returned since that message. A failed tool's output is its error's text. */
  results: { tool: string; output: unknown }[];
}

/** What a model does in one call. */
export type Reply =
  | { calls: { tool: string; input: unknown }[] }
  | { output: unknown }
  | { text: string };

/** The rules that stand in for a language model. */
export type Respond = (turn: Turn) => Reply;

/** The id of every offline model. */
export const offlineModelId = 'offline';

/** An AI SDK model with rules behind it instead of a language model. It uses no tokens. */
export function offlineModel(respond: Respond): LanguageModel {
  const doGenerate = async (options: CallOptions): Promise<Generated> => {
    const reply = respond(turnOf(options));

    return {
      content: contentOf(reply, options.prompt.length),
      finishReason: { unified: 'calls' in reply ? 'tool-calls' : 'stop', raw: undefined },
      usage: {
        inputTokens: { total: 0, noCache: 0, cacheRead: 0, cacheWrite: 0 },
        outputTokens: { total: 0, text: 0, reasoning: 0 },
      },
      warnings: [],
    };
  };

  const model: Model = {
    specificationVersion: 'v4',
    provider: 'retinue',
    modelId: offlineModelId,
    supportedUrls: {},
    doGenerate,
    doStream: () => Promise.reject(new Error('Replaced by the middleware below.')),
  };
  return wrapLanguageModel({ model, middleware: simulateStreamingMiddleware() });
}

/** The text of a reply that calls no tool. */
export function textOf(reply: Exclude<Reply, { calls: unknown }>): string {
  return 'text' in reply ? reply.text : JSON.stringify(reply.output);
}

function turnOf({ prompt, tools = [] }: CallOptions): Turn {
  const turn: Turn = { system: '', input: '', tools: tools.map(({ name }) => name), results: [] };

  for (const message of prompt) {
    if (message.role === 'system') turn.system += message.content;

    if (message.role === 'user') {
      turn.input = message.content.map((part) => ('text' in part ? part.text : '')).join('\n');
      turn.results = [];
    }

    for (const part of message.role === 'tool' ? message.content : []) {
      if (part.type !== 'tool-result') continue;
      const output = 'value' in part.output ? part.output.value : part.output.reason;
      turn.results.push({ tool: part.toolName, output });
    }
  }

  return turn;
}

function contentOf(reply: Reply, position: number): Generated['content'] {
  if (!('calls' in reply)) return [{ type: 'text', text: textOf(reply) }];

  return reply.calls.map(({ tool, input }, index) => ({
    type: 'tool-call',
    toolCallId: `call_${position}_${index}`,
    toolName: tool,
    input: JSON.stringify(input),
  }));
}
