import { hint } from '@retinue/context';
import { InMemoryContextStore } from '@retinue/store';
import { tool } from 'ai';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { agent, ConfigurationError, generate, resume, withRules } from '../index.ts';
import { scriptedModel } from '../testing.ts';

const toolOf = (execute = () => 'ok') => tool({ inputSchema: z.object({}), execute });
const named = (name) => ({ name, prompt: `${name}.`, tools: { [name]: toolOf() } });
const calling = (toolName, input = {}) => ({ toolCalls: [{ toolName, input }] });
const sent = ({ prompt, tools = [] }) => ({
  system: prompt.flatMap(({ role, content }) => (role === 'system' ? content : [])).join('\n\n'),
  tools: tools.map(({ name }) => name),
});

async function firstCall(config, context?) {
  const model = scriptedModel(['Done.']);
  await generate(agent({ name: 'A', ...config }).clone({ model }), 'Go', context);
  return model.calls[0];
}
const base = { model: scriptedModel([]) };

describe('use', () => {
  it("puts the extensions' prompts and tools after the agent's, in order", async () => {
    const own = { ...base, prompt: 'Own.', tools: { own: toolOf() } };
    const dynamic = {
      name: 'user',
      prompt: async ({ user }) => [hint(user)],
      tools: ({ user }) => ({ [user]: toolOf() }),
    };

    expect(
      sent(await firstCall({ ...own, use: [named('b'), dynamic, named('a')] }, { user: 'ann' })),
    ).toEqual({
      system: 'Own.\n\nb.\n\n<hint>ann</hint>\n\na.',
      tools: ['own', 'b', 'ann', 'a'],
    });
  });

  it.each([undefined, 'Own.', ['Own.', hint('a')], () => 'Own.'])(
    'changes no request by an extension that is empty (%#)',
    async (prompt) => {
      const plain = sent(await firstCall({ ...base, prompt }));
      expect(sent(await firstCall({ ...base, prompt, use: [{ name: 'none' }] }))).toEqual(plain);
    },
  );

  it('names both owners of a tool name that clashes', async () => {
    const make = (config) => () => agent({ name: 'A', ...base, ...config });
    const other = { ...named('a'), name: 'b' };
    expect(make({ use: [named('a'), other] })).toThrow(
      /"a" and the extension "b" both have a tool named "a"/,
    );
    expect(make({ tools: named('a').tools, use: [other] })).toThrow(ConfigurationError);

    const late = firstCall({ ...base, tools: () => named('a').tools, use: [other] });
    await expect(late).rejects.toThrow(/the agent and the extension "b" both/);
  });

  it('leaves a name to another owner if its tool is undefined', async () => {
    const off = { name: 'off', tools: () => ({ a: undefined }) };
    const { tools } = await firstCall({ ...base, tools: named('a').tools, use: [off] });
    expect(tools.map(({ name }) => name)).toEqual(['a']);
  });

  it.each([
    [named('a'), /use must be an array/],
    [[named], /use\[0\].*Call the function/],
    [[named('a'), false], /use\[1\] must be an extension/],
    [[{ name: 'a', instructions: '' }], /instructions.*prompt/],
    [[{ name: 'a', tools: [toolOf()] }], /the extension "a"/],
    [[{ name: 'a', tools: { bad: 1 } }], /bad/],
    [[{ name: 'a', prompt: 1 }], /the extension "a"/],
    [[{ name: 'a', prompt: [{ name: 'odd', data: () => 1 }] }], /the extension "a"/],
    [[{ name: 'a', prepareStep: {} }], /prepareStep/],
  ])('refuses what is not an extension (%#)', (use, message) => {
    expect(() => agent({ name: 'A', ...base, use })).toThrow(message);
  });

  it('applies once in a clone, which can replace the prompt or the extensions', async () => {
    const first = agent({ name: 'A', ...base, prompt: 'Own.', use: [named('a')] });
    const sentBy = async (overrides) => {
      const model = scriptedModel(['Done.']);
      await generate(first.clone().clone({ model, ...overrides }), 'Go');
      return sent(model.calls[0]);
    };

    expect(await sentBy({ prompt: 'New.' })).toEqual({ system: 'New.\n\na.', tools: ['a'] });
    expect(await sentBy({ use: [named('b')] })).toEqual({ system: 'Own.\n\nb.', tools: ['b'] });
    expect(await sentBy({ use: undefined })).toEqual({ system: 'Own.', tools: [] });
  });

  it("chains prepareStep, with the agent's last, and gives back no tool that one took away", async () => {
    const adding =
      (word, changes) =>
      ({ instructions }) => ({ instructions: `${instructions} ${word}`, ...changes });
    const call = await firstCall({
      ...base,
      prompt: 'Own',
      tools: { a: toolOf(), b: toolOf(), c: toolOf() },
      prepareStep: adding('last', { temperature: 1, activeTools: ['b', 'c'], seed: undefined }),
      use: [
        {
          name: '1',
          prepareStep: adding('one', { temperature: 0, seed: 7, activeTools: ['a', 'b'] }),
        },
        { name: '2', prepareStep: () => ({ providerOptions: { p: { x: 1 } } }) },
        { name: '3', prepareStep: () => {} },
        { name: '4', prepareStep: adding('two', { providerOptions: { p: { y: 2 } } }) },
      ],
    });

    expect(sent(call)).toEqual({ system: 'Own one two last', tools: ['b'] });
    expect(call).toMatchObject({ temperature: 1, seed: 7, providerOptions: { p: { x: 1, y: 2 } } });
  });

  it("lets the agent's options name an extension's tools", async () => {
    const config = { ...base, use: [named('a'), named('b')], activeTools: ['b'] };
    const toolChoice = { type: 'tool', toolName: 'b' };
    expect(
      sent(await firstCall({ ...config, toolApproval: { b: 'user-approval' } })).tools,
    ).toEqual(['b']);
    expect(() => agent({ name: 'A', ...config, toolChoice })).not.toThrow();
    expect(() =>
      agent({ name: 'A', ...base, use: [named('a')], toolChoice: 'required' }),
    ).not.toThrow();
  });

  it('works in a delegate and after a resume, and repeats nothing', async () => {
    const [load, pay] = [vi.fn(() => 'Loaded.'), vi.fn(() => 'Paid.')];
    const extension = {
      name: 'bank',
      prompt: (_, { scope }) => scope.once('facts', load),
      tools: { pay: withRules(toolOf(pay), { approval: true }) },
      prepareStep: ({ stepNumber }) => ({ seed: stepNumber }),
    };
    const model = scriptedModel([calling('pay'), 'Done.']);
    const leading = scriptedModel([calling('clerk', { input: 'Pay' }), 'Over.']);
    const clerk = agent({ name: 'Clerk', model, use: [extension] }).asTool();
    const lead = agent({ name: 'Lead', model: leading, tools: { clerk } });

    const store = new InMemoryContextStore();
    const { runId, pending } = await generate(lead, 'Go', undefined, { store });
    const { text } = await resume(lead, runId, {
      store,
      answers: { [pending[0].id]: { approved: true } },
    });

    expect([text, load.mock.calls.length, pay.mock.calls.length]).toEqual(['Over.', 1, 1]);
    expect(model.calls.map((it) => [sent(it).system, it.seed])).toEqual([
      ['Loaded.', 0],
      ['Loaded.', 1],
    ]);
    expect(sent(leading.calls[1])).toEqual({ system: '', tools: ['clerk'] });
  });
});
