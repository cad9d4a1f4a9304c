import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { agent, execute, generate } from 'retinue/agent';
import { answers, callsAll, callsTool, transfers } from '../loop/script.ts';
import { sdkModel } from '../loop/sdk-model.ts';
import { sdkTools } from '../loop/sdk-tools.ts';
import { ANSWER } from '../loop/work.ts';
import type { Comparison } from '../report.ts';

const AT_ONCE = 50;

// Flushing unused code would shrink the heap, and so hide a leak.
setFlagsFromString('--no-flush-bytecode');
setFlagsFromString('--expose-gc');
const collectGarbage: () => void = runInNewContext('gc');

// The agents and the signal outlive the runs, as in a server: a leak would gather on them.
const options = { abortSignal: new AbortController().signal };
const expert = agent({ name: 'expert', model: sdkModel(answers) });
const worker = agent({ name: 'worker', model: sdkModel(callsTool(1)), tools: sdkTools(1) });
const triage = agent({
  name: 'triage',
  model: sdkModel(transfers('transfer_to_expert')),
  handoffs: [expert],
});
const lead = agent({
  name: 'lead',
  model: sdkModel(callsAll(['expert'])),
  tools: { expert: expert.asTool() },
});

const kinds: ((input: string) => Promise<string>)[] = [
  async (input) => (await generate(worker, input, {}, options)).text,
  async (input) => (await generate(triage, input, {}, options)).text,
  async (input) => (await generate(lead, input, {}, options)).text,
  async (input) =>
    (await generate(expert, input, {}, { ...options, budget: { usd: 1, ms: 3_600_000 } })).text,
  (input) => execute(expert, input, {}, options).text,
];

/** The live heap after many runs in one process. */
export async function heapOverRuns(): Promise<Comparison> {
  const against = await heapAfter(0, 10_000);
  const value = await heapAfter(10_000, 100_000);
  return {
    title: 'Live heap, after 100,000 runs against 10,000',
    unit: 'MiB',
    value,
    against,
    target: 1.05,
  };
}

async function heapAfter(first: number, last: number): Promise<number> {
  for (let done = first; done < last; done += AT_ONCE) {
    const runs = Array.from({ length: AT_ONCE }, (_, index) =>
      kinds[index % kinds.length]?.(`Question ${done + index}`),
    );
    for (const text of await Promise.all(runs)) assert.equal(text, ANSWER);
    await setImmediate();
  }

  // Finalisers run between the two collections.
  collectGarbage();
  await setImmediate();
  collectGarbage();
  return process.memoryUsage().heapUsed / 2 ** 20;
}
