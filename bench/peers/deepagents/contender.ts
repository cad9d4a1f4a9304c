import { type Agent, type AgentModel, agent, execute, generate } from '@deepagents/agent';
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
import { sdkModel } from '../../loop/sdk-model.ts';
import { toolParts } from '../../loop/tool-parts.ts';
import { type Contender, type Job, lengthOf } from '../../loop/work.ts';

function agentOf(name: string, script: Script, rest: object = {}): Agent {
  // It runs on AI SDK 6, whose models have the same shape in all that a script uses.
  const model = { ...sdkModel(script), specificationVersion: 'v3' } as unknown as AgentModel;
  return agent({ name, model, prompt: PROMPT, logging: false, ...rest });
}

function jobOf(lead: Agent): Job {
  return async () => (await generate(lead, 'Go.', {})).text.length;
}

/** `@deepagents/agent`, which has no durable runs and no setting for its limit on steps. */
export const contender: Contender = {
  tools(steps, declared) {
    const tools = toolParts(declared, z).map(({ name, description, schema, run }) => [
      name,
      { description, inputSchema: schema, execute: run },
    ]);
    return jobOf(agentOf('worker', callsTool(steps), { tools: Object.fromEntries(tools) }));
  },

  handoffs(count) {
    let next = agentOf(`agent${count}`, answers);
    const later = [next];
    for (let index = count - 1; index >= 0; index--) {
      // A transfer tool exists only if the first agent lists its target.
      const handoffs = index === 0 ? [...later] : [next];
      next = agentOf(`agent${index}`, transfers(next.handoffToolName), { handoffs });
      later.push(next);
    }
    return jobOf(next);
  },

  delegates(count) {
    const names = experts(count);
    const tools = Object.fromEntries(
      names.map((name) => [
        name,
        agentOf(name, answers).asTool({ outputExtractor: ({ text }) => text }),
      ]),
    );
    return jobOf(agentOf('lead', callsAll(names), { tools }));
  },

  stream(deltas) {
    const writer = agentOf('writer', streams(deltas));
    // No transform, so that the deltas pass as they come, as they do for the others.
    return async () => lengthOf((await execute(writer, 'Go.', {}, { transform: [] })).textStream);
  },
};
