import type { FinishReason, LanguageModelUsage, ModelMessage } from 'ai';
import type { Definition } from '../agent/definition.ts';
import type { ModelName } from '../history/for-provider.ts';
import { assistantParts, resultOf } from '../history/parts.ts';
import { textOf } from '../history/read-input.ts';
import type { Reply, Source } from '../model/reply.ts';
import type { Bill } from '../money/account.ts';
import type { Pending } from '../people/pending.ts';
import { reportOf } from '../tools/tool-result.ts';
import type { Ending } from '../tree/program.ts';
import type { Conversation, Turn } from './conversation.ts';
import type { Answer } from './decide.ts';

/** One model call of a conversation, with the tool calls that it made. */
export interface RunStep {
  /** Its place in the journal, which `fork` takes as `from`. */
  path: string;
  agent: string;
  model: ModelName;
  text: string;
  reasoningText: string | undefined;
  toolCalls: { toolCallId: string; toolName: string; input: unknown; providerExecuted?: boolean }[];
  /** The results of the calls that finished. `output` is the reason if `status` is not `ok`. */
  toolResults: {
    toolCallId: string;
    toolName: string;
    status: 'ok' | 'error' | 'denied';
    output: unknown;
  }[];
  finishReason: FinishReason;
  usage: LanguageModelUsage;
  costUsd: number | undefined;
}

/** What a run gives. Its usage and cost cover the whole tree. */
export interface RunResult<Output = unknown> extends Bill {
  runId: string;
  /** A paused run has no `text` or `output` yet: answer what is `pending`, and `resume` it. */
  status: 'completed' | 'paused';
  text: string;
  /** The answer as its schema gives it, or `undefined` if the agent that answered has none. */
  output: Output;
  /** The same as `output`, under its name in earlier versions of the SDK. */
  experimental_output: Output;
  /** The name of the agent that answered, or that holds the paused conversation. */
  agent: string;
  /** The messages that this run added after its input. Those of delegates are not among them. */
  messages: ModelMessage[];
  steps: RunStep[];
  /** What the providers' own tools drew on in this conversation. */
  sources: Source[];
  pending: Pending[];
}

/** The result of a conversation that has ended or paused. */
export function presentResult(
  conversation: Conversation | undefined,
  first: Definition,
  ending: Ending<Answer>,
  run: Bill & { runId: string },
): RunResult {
  const { turns = [], added = [], open, agent = first } = conversation ?? {};
  const { text = '', output } = ending.status === 'completed' ? ending.value : {};

  return {
    ...run,
    status: ending.status,
    text,
    output,
    experimental_output: output,
    agent: agent.name,
    messages: open ? [...added, ...unfinishedExchange(open)] : added,
    steps: turns.flatMap((turn) => (turn.reply ? stepOf(turn, turn.reply) : [])),
    sources: turns.flatMap(({ reply }) => reply?.sources ?? []),
    pending: ending.status === 'paused' ? ending.pending : [],
  };
}

/** A paused turn's calls, with the results that it has so far. */
function unfinishedExchange({ reply, calls, results }: Turn): ModelMessage[] {
  const content = calls.flatMap((call, index) =>
    results[index] ? resultOf(call, results[index].output) : [],
  );
  const messages: ModelMessage[] = reply?.message ? [reply.message] : [];
  return content.length > 0 ? [...messages, { role: 'tool', content }] : messages;
}

function stepOf({ scope, calls, results }: Turn, reply: Reply): RunStep {
  const parts = assistantParts(reply.message);
  const finished = [
    ...parts.flatMap((part) => (part.type === 'tool-result' ? { call: part, result: part } : [])),
    ...calls.flatMap((call, index) => (results[index] ? { call, result: results[index] } : [])),
  ];

  return {
    path: scope.path,
    agent: reply.agent,
    model: reply.model,
    text: textOf(reply.message),
    reasoningText:
      parts.flatMap((part) => (part.type === 'reasoning' ? part.text : [])).join('') || undefined,
    toolCalls: parts.filter((part) => part.type === 'tool-call'),
    toolResults: finished.map(({ call: { toolCallId, toolName }, result }) => ({
      toolCallId,
      toolName,
      ...reportOf(result),
    })),
    finishReason: reply.finishReason,
    usage: reply.charge.usage,
    costUsd: reply.charge.costUsd,
  };
}
