import {
  Agent,
  type AgentOutputItem,
  type Model,
  type ModelRequest,
  Runner,
  setTracingDisabled,
  tool,
  Usage,
} from '@openai/agents';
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
import { type Contender, type Job, lengthOf, tally } from '../../loop/work.ts';

setTracingDisabled(true);
const runner = new Runner({ tracingDisabled: true });
const usage = { inputTokens: 100, outputTokens: 10, totalTokens: 110 };

function modelOf(script: Script): Model {
  const play = ({ input }: ModelRequest) => {
    tally.modelCalls++;
    const items = typeof input === 'string' ? [] : input;
    const move = script(items.filter(({ type }) => type === 'function_call_result').length);

    if ('deltas' in move) {
      const content = [{ type: 'output_text' as const, text: move.deltas.join('') }];
      const message = { type: 'message', role: 'assistant', status: 'completed', content } as const;
      return { deltas: move.deltas, output: [message] };
    }

    const output = move.calls.map(({ id, name, input }) => ({
      type: 'function_call' as const,
      callId: id,
      name,
      arguments: JSON.stringify(input),
    })) satisfies AgentOutputItem[];
    return { deltas: [], output };
  };

  return {
    getResponse: async (request) => ({ usage: new Usage(usage), output: play(request).output }),

    async *getStreamedResponse(request) {
      const { deltas, output } = play(request);
      yield { type: 'response_started' };
      for (const delta of deltas) yield { type: 'output_text_delta', delta };
      yield { type: 'response_done', response: { id: 'response', usage, output } };
    },
  };
}

function agentOf(
  name: string,
  script: Script,
  rest: Partial<Pick<Agent, 'tools' | 'handoffs'>> = {},
): Agent {
  return new Agent({ name, instructions: PROMPT, model: modelOf(script), ...rest });
}

function jobOf(lead: Agent): Job {
  return async () => (await runner.run(lead, 'Go.', { maxTurns: 200 })).finalOutput?.length ?? 0;
}

/** The OpenAI Agents SDK, on a model of its own interface. It does not store a run step by step. */
export const contender: Contender = {
  tools(steps, declared) {
    const tools = toolParts(declared, z).map(({ name, description, schema, run }) =>
      tool({ name, description, parameters: schema, execute: run }),
    );
    return jobOf(agentOf('worker', callsTool(steps), { tools }));
  },

  handoffs(count) {
    let next = agentOf(`agent${count}`, answers);
    for (let index = count - 1; index >= 0; index--) {
      next = agentOf(`agent${index}`, transfers(`transfer_to_${next.name}`), { handoffs: [next] });
    }
    return jobOf(next);
  },

  delegates(count) {
    const names = experts(count);
    const tools = names.map((name) =>
      agentOf(name, answers).asTool({ toolName: name, toolDescription: 'An expert.' }),
    );
    return jobOf(agentOf('lead', callsAll(names), { tools }));
  },

  stream(deltas) {
    const writer = agentOf('writer', streams(deltas));
    return async () => {
      const run = await runner.run(writer, 'Go.', { stream: true });
      const length = await lengthOf(run.toTextStream());
      await run.completed;
      return length;
    };
  },
};
