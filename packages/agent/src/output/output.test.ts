import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { APICallError } from 'ai';
import * as v from 'valibot';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { adder, calls, failureOf, resultsIn, runners } from '../fixtures/team.ts';
import { agent, generate } from '../index.ts';
import { scriptedModel } from '../testing.ts';

const output = z.object({ sum: z.number() });

describe.each(runners)('%s', (_name, run) => {
  it.each(['unknown.chat', 'openai.responses'])(
    'runs the tool once and validates the output when %s refuses JSON mode beside tools',
    async (provider) => {
      const answer = (request) => {
        const wantsJson = request.responseFormat?.type === 'json';
        if (wantsJson && request.tools?.length) {
          const message = 'json mode cannot be combined with tool calling';
          return new APICallError({ message, statusCode: 400, url: '', requestBodyValues: {} });
        }
        if (resultsIn(request).length === 0) return calls(['add', { a: 3, b: 4 }]);
        return wantsJson ? { output: { sum: 7 } } : 'It comes to seven.';
      };
      const add = adder();
      const result = await run(
        agent({ name: 'A', model: scriptedModel(answer, { provider }), tools: { add }, output }),
        'Go',
      );

      expect(result.output).toEqual({ sum: 7 });
      expect(add.execute).toHaveBeenCalledOnce();
    },
  );

  it('sends an invalid output back with its faults, and keeps it out of the result', async () => {
    const model = scriptedModel([{ output: { sum: 'seven' } }, { output: { sum: 7 } }]);
    const result = await run(agent({ name: 'A', model, output }), 'Go');

    expect(JSON.stringify(model.calls[1].prompt.at(-1))).toMatch(/sum: .*expected number/);
    expect(result.messages).toEqual([
      { role: 'assistant', content: [{ type: 'text', text: '{"sum":7}' }] },
    ]);
  });

  it('gives up after two corrections', async () => {
    const model = scriptedModel(['', 'not JSON', { output: {} }]);
    const error = await failureOf(run(agent({ name: 'A', model, output }), 'Go'));

    expect(error).toMatchObject({
      name: 'InvalidOutputError',
      text: '{}',
      issues: [{ path: ['sum'] }],
    });
    expect(error.partial.usage.inputTokens).toBe(300);
  });
});

it.each([
  ['a code fence', output, 'Here it is:\n```json\n{"sum":7}\n```\nDone.', { sum: 7 }],
  ['an array', z.array(z.number()), '{"value":[1]}', [1]],
  ['an array with no wrapper', z.array(z.number()), '[1]', [1]],
  ['an enum', z.enum(['yes', 'no']), '{"value":"no"}', 'no'],
  [
    'a transform',
    z.object({ at: z.string().transform((it) => new Date(it)) }),
    '{"at":"2026-01-01"}',
    { at: new Date('2026-01-01') },
  ],
  [
    'another Standard Schema',
    toStandardJsonSchema(v.object({ sum: v.number() })),
    '{"sum":7}',
    { sum: 7 },
  ],
])('reads %s', async (_what, schema, text, expected) => {
  const model = scriptedModel([text]);

  expect((await generate(agent({ name: 'A', model, output: schema }), 'Go')).output).toEqual(
    expected,
  );
  expect(model.calls[0].responseFormat.schema.type).toBe('object');
});

it.each(['Here it is: {"sum":7}', '<think>```json\n{"sum":6}```? No.</think>\n{"sum":7}'])(
  'finds the output in %j without asking again',
  async (text) => {
    const result = await generate(agent({ name: 'A', model: scriptedModel([text]), output }), 'Go');

    expect(result.output).toEqual({ sum: 7 });
  },
);
