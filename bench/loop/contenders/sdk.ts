import { generateText, isStepCount, streamText, tool } from 'ai';
import { z } from 'zod';
import { answers, callsAll, callsTool, experts, PROMPT, streams, transfers } from '../script.ts';
import { sdkModel } from '../sdk-model.ts';
import { sdkTools } from '../sdk-tools.ts';
import { type Contender, type Job, lengthOf } from '../work.ts';

const call = { instructions: PROMPT, prompt: 'Go.', stopWhen: isStepCount(200) };

function tools(steps: number, declared: number): Job {
  const config = { ...call, model: sdkModel(callsTool(steps)), tools: sdkTools(declared) };
  return async () => (await generateText(config)).text.length;
}

/** The AI SDK's own loop, with the least code that does each kind of work. It stores nothing. */
export const contender: Contender = {
  storesNothing: true,
  tools,
  durable: (steps) => tools(steps, 1),

  handoffs(count) {
    const names = Array.from({ length: count }, (_, index) => `transfer_to_agent${index + 1}`);
    const models = [...names.map((name) => sdkModel(transfers(name))), sdkModel(answers)];
    const transfer = tool({
      description: 'Hands off.',
      inputSchema: z.object({}),
      execute: () => 'Done.',
    });
    const all = Object.fromEntries(names.map((name) => [name, transfer]));

    return async () => {
      const { text } = await generateText({
        ...call,
        model: sdkModel(answers),
        tools: all,
        prepareStep: ({ stepNumber }) => ({
          model: models[stepNumber],
          activeTools: names.slice(stepNumber, stepNumber + 1),
        }),
      });
      return text.length;
    };
  },

  delegates(count) {
    const names = experts(count);
    const inner = sdkModel(answers);
    const expert = tool({
      description: 'An expert.',
      inputSchema: z.object({ input: z.string() }),
      execute: async ({ input }) =>
        (await generateText({ ...call, model: inner, prompt: input })).text,
    });
    const config = {
      ...call,
      model: sdkModel(callsAll(names)),
      tools: Object.fromEntries(names.map((name) => [name, expert])),
    };
    return async () => (await generateText(config)).text.length;
  },

  stream(deltas) {
    const model = sdkModel(streams(deltas));
    return () => lengthOf(streamText({ ...call, model }).textStream);
  },
};
