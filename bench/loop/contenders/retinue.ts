import { type Agent, agent, execute, generate, type RunOptions } from 'retinue/agent';
import { answers, callsAll, callsTool, sdkModel, streams, transfers } from '../script.ts';
import { sdkTools } from '../sdk-tools.ts';
import type { Contender, Job } from '../work.ts';

const prompt = 'You help.';

function jobOf(lead: Agent, options: RunOptions = {}): Job {
  return async () => (await generate(lead, 'Go.', {}, options)).text.length;
}

function worker(steps: number, declared: number): Agent {
  return agent({
    name: 'worker',
    model: sdkModel(callsTool(steps)),
    prompt,
    tools: sdkTools(declared),
    maxSteps: 200,
  });
}

/** Retinue as it is built, with every call priced. */
export const contender: Contender = {
  tools: (steps, declared) => jobOf(worker(steps, declared)),

  async durable(steps, file) {
    const { SqliteContextStore } = await import('retinue/context');
    return jobOf(worker(steps, 1), { store: new SqliteContextStore(file) });
  },

  handoffs(count) {
    let next: Agent = agent({ name: `agent${count}`, model: sdkModel(answers), prompt });
    for (let index = count - 1; index >= 0; index--) {
      const model = sdkModel(transfers(`transfer_to_${next.name}`));
      next = agent({ name: `agent${index}`, model, prompt, handoffs: [next] });
    }
    return jobOf(next);
  },

  delegates(count) {
    const names = Array.from({ length: count }, (_, index) => `expert${index}`);
    const tools = Object.fromEntries(
      names.map((name) => [name, agent({ name, model: sdkModel(answers), prompt }).asTool()]),
    );
    return jobOf(agent({ name: 'lead', model: sdkModel(callsAll(names)), prompt, tools }));
  },

  stream(deltas) {
    const writer = agent({ name: 'writer', model: sdkModel(streams(deltas)), prompt });
    return async () => {
      let length = 0;
      for await (const text of execute(writer, 'Go.').textStream) length += text.length;
      return length;
    };
  },
};
