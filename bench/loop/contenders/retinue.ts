import { type Agent, agent, execute, generate, type RunOptions } from 'retinue/agent';
import { answers, callsAll, callsTool, experts, PROMPT, streams, transfers } from '../script.ts';
import { sdkModel } from '../sdk-model.ts';
import { sdkTools } from '../sdk-tools.ts';
import { type Contender, type Job, lengthOf } from '../work.ts';

function jobOf(lead: Agent, options: RunOptions = {}): Job {
  return async () => (await generate(lead, 'Go.', {}, options)).text.length;
}

function worker(steps: number, declared: number): Agent {
  return agent({
    name: 'worker',
    model: sdkModel(callsTool(steps)),
    prompt: PROMPT,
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
    let next: Agent = agent({ name: `agent${count}`, model: sdkModel(answers), prompt: PROMPT });
    for (let index = count - 1; index >= 0; index--) {
      const model = sdkModel(transfers(`transfer_to_${next.name}`));
      next = agent({ name: `agent${index}`, model, prompt: PROMPT, handoffs: [next] });
    }
    return jobOf(next);
  },

  delegates(count) {
    const names = experts(count);
    const tools = Object.fromEntries(
      names.map((name) => [
        name,
        agent({ name, model: sdkModel(answers), prompt: PROMPT }).asTool(),
      ]),
    );
    return jobOf(agent({ name: 'lead', model: sdkModel(callsAll(names)), prompt: PROMPT, tools }));
  },

  stream(deltas) {
    const writer = agent({ name: 'writer', model: sdkModel(streams(deltas)), prompt: PROMPT });
    return () => lengthOf(execute(writer, 'Go.').textStream);
  },
};
