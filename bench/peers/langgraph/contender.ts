import { randomUUID } from 'node:crypto';
import { SystemMessage, ToolMessage } from '@langchain/core/messages';
import { type StructuredToolInterface, type ToolRuntime, tool } from '@langchain/core/tools';
import {
  type BaseCheckpointSaver,
  Command,
  MessagesAnnotation,
  START,
  StateGraph,
} from '@langchain/langgraph';
import { ToolNode, toolsCondition } from '@langchain/langgraph/prebuilt';
import { z } from 'zod';
import {
  answers,
  callsAll,
  callsTool,
  experts,
  PROMPT,
  type Script,
  streams,
  transfers,
} from '../../loop/script.ts';
import { toolParts } from '../../loop/tool-parts.ts';
import type { Contender, Job } from '../../loop/work.ts';
import { ScriptedChatModel } from './scripted-chat-model.ts';

type State = typeof MessagesAnnotation.State;
type Graph = { invoke(input: object, options?: object): Promise<State> };

const system = new SystemMessage(PROMPT);

function nodeOf(script: Script): (state: State) => Promise<State> {
  const model = new ScriptedChatModel(script);
  return async ({ messages }) => ({ messages: [await model.invoke([system, ...messages])] });
}

function agentOf(
  script: Script,
  tools: StructuredToolInterface[] = [],
  checkpointer?: BaseCheckpointSaver,
) {
  return new StateGraph(MessagesAnnotation)
    .addNode('model', nodeOf(script))
    .addNode('tools', new ToolNode(tools))
    .addEdge(START, 'model')
    .addConditionalEdges('model', toolsCondition)
    .addEdge('tools', 'model')
    .compile({ checkpointer });
}

function toolsOf(count: number): StructuredToolInterface[] {
  return toolParts(count, z).map(({ run, ...fields }) => tool(run, fields));
}

async function ask(graph: Graph, content: string, options: object = {}): Promise<string> {
  const input = { messages: [{ role: 'user', content }] };
  const { messages } = await graph.invoke(input, { recursionLimit: 400, ...options });
  return messages.at(-1)?.text ?? '';
}

function jobOf(graph: Graph): Job {
  return async () => (await ask(graph, 'Go.')).length;
}

/** LangGraph at its leanest: a graph of a model node and a tool node, with no middleware. */
export const contender: Contender = {
  tools: (steps, declared) => jobOf(agentOf(callsTool(steps), toolsOf(declared))),

  async durable(steps, file) {
    const { SqliteSaver } = await import('@langchain/langgraph-checkpoint-sqlite');
    const graph = agentOf(callsTool(steps), toolsOf(1), SqliteSaver.fromConnString(file));

    return async () => {
      const options = { configurable: { thread_id: randomUUID() }, durability: 'sync' };
      return (await ask(graph, 'Go.', options)).length;
    };
  },

  handoffs(count) {
    const names = Array.from({ length: count + 1 }, (_, index) => `agent${index}`);
    const tools = names.slice(1).map((name) =>
      tool(
        (_, { toolCallId }: ToolRuntime) => {
          const result = new ToolMessage({ content: 'Done.', tool_call_id: toolCallId });
          return new Command({ goto: name, update: { messages: [result] } });
        },
        { name: `transfer_to_${name}`, description: 'Hands off.', schema: z.object({}) },
      ),
    );

    const nodes = names.map((name, index) => {
      const next = names[index + 1];
      return [name, nodeOf(next ? transfers(`transfer_to_${next}`) : answers)] as const;
    });
    const graph = new StateGraph(MessagesAnnotation)
      .addNode(Object.fromEntries(nodes))
      .addNode('tools', new ToolNode(tools), { ends: names.slice(1) })
      .addEdge(START, 'agent0');
    for (const name of names) graph.addConditionalEdges(name, toolsCondition);

    return jobOf(graph.compile());
  },

  delegates(count) {
    const names = experts(count);
    const schema = z.object({ input: z.string() });
    const tools = names.map((name) => {
      const expert = agentOf(answers);
      return tool(({ input }) => ask(expert, input), { name, description: 'An expert.', schema });
    });
    return jobOf(agentOf(callsAll(names), tools));
  },

  stream(deltas) {
    const graph = agentOf(streams(deltas));
    return async () => {
      const input = { messages: [{ role: 'user', content: 'Go.' }] };
      let length = 0;
      for await (const [chunk] of await graph.stream(input, { streamMode: 'messages' })) {
        length += chunk.text.length;
      }
      return length;
    };
  },
};
