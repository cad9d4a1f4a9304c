import { Agent } from '@mastra/core/agent';
import { createTool } from '@mastra/core/tools';
import { z } from 'zod';
import {
  answers,
  callsAll,
  callsTool,
  experts,
  PROMPT,
  type Script,
  streams,
} from '../../loop/script.ts';
import { sdkModel } from '../../loop/sdk-model.ts';
import { toolParts } from '../../loop/tool-parts.ts';
import { type Contender, type Job, lengthOf } from '../../loop/work.ts';

const options = { maxSteps: 200 };

function agentOf(id: string, script: Script, rest: object = {}): Agent {
  return new Agent({ id, name: id, instructions: PROMPT, model: sdkModel(script), ...rest });
}

function worker(steps: number, declared: number): Agent {
  const tools = toolParts(declared, z).map(({ name, description, schema, run }) => [
    name,
    createTool({ id: name, description, inputSchema: schema, execute: run }),
  ]);
  return agentOf('worker', callsTool(steps), { tools: Object.fromEntries(tools) });
}

function jobOf(lead: Agent): Job {
  return async () => (await lead.generate('Go.', options)).text.length;
}

/** Mastra, with no memory and no observability. Its agents delegate, and do not hand off. */
export const contender: Contender = {
  tools: (steps, declared) => jobOf(worker(steps, declared)),

  async durable(steps, file) {
    const { Mastra } = await import('@mastra/core');
    const { createDurableAgent } = await import('@mastra/core/agent/durable');
    const { LibSQLStore } = await import('@mastra/libsql');

    // Version 2 stores only what each step changed. Without `recovery`, no step is stored.
    const durable = createDurableAgent({ agent: worker(steps, 1), storageVersion: 2, ...options });
    new Mastra({
      agents: { durable },
      storage: new LibSQLStore({ id: 'bench', url: `file:${file}` }),
      recovery: { durableAgents: 'auto' },
      logger: false,
    });

    return async () => {
      const { output, cleanup } = await durable.stream('Go.', options);
      const length = await lengthOf(output.textStream);
      cleanup();
      return length;
    };
  },

  delegates(count) {
    const names = experts(count);
    const agents = Object.fromEntries(
      names.map((name) => [name, agentOf(name, answers, { description: 'An expert.' })]),
    );
    const tools = names.map((name) => `agent-${name}`);
    return jobOf(agentOf('lead', callsAll(tools, { prompt: 'Look into it.' }), { agents }));
  },

  stream(deltas) {
    const writer = agentOf('writer', streams(deltas));
    return async () => lengthOf((await writer.stream('Go.')).textStream);
  },
};
