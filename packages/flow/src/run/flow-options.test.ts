import { expect, it, vi } from 'vitest';
import { z } from 'zod';
import { throwing } from '../fixtures/gate.ts';
import { type FlowHooks, fail, flow } from '../index.ts';

const order = flow<{ id: number }>('order')
  .step('price', (): number => throwing('no network')())
  .map(
    'lines',
    (): number[] => throwing('no network')(),
    (n) => n,
  )
  .step('total', ({ price, lines }) => price * lines.length)
  .step('charge', (): string => throwing('no network')());

it('replaces steps by value and by function', async () => {
  const { value } = await order.run(
    { id: 3 },
    { mock: { price: 5, lines: async ({ id }) => [id, id], charge: 'ok' } },
  );
  expect(value).toEqual({ id: 3, price: 5, lines: [3, 3], total: 10, charge: 'ok' });
});

it('runs one step alone', async () => {
  const result = await order.run({ id: 1 }, { only: ['total'], mock: { price: 2, lines: [1] } });

  expect(result.value).toEqual({ id: 1, price: 2, lines: [1], total: 2 });
  expect(result.executedSteps).toEqual(['total']);
});

it('lets a stand-in fail', async () => {
  const { error } = await order.run({ id: 1 }, { mock: { price: fail('unknown') } });
  expect(error).toMatchObject({ failedStep: 'price', expected: true });
});

it.each([
  [{ mock: { prise: 1 } }, /"prise".*price, lines, total, charge/],
  [{ only: ['prise'] }, /only names "prise"/],
  [{ only: 'price' }, /must be an array/],
  [{ signal: 1 }, /Use abortSignal/],
])('refuses the options %j', async (options, message) => {
  await expect(order.run({ id: 1 }, options as never)).rejects.toThrow(message);
});

it('calls the hooks of the flow and of the run', async () => {
  const log: string[] = [];
  const hooks: FlowHooks = {
    onStep: ({ name, state }) => log.push(`${name} sees ${Object.keys(state)}`),
    onStepComplete: ({ name, value }) => log.push(`${name} gave ${value}`),
    onError: ({ failedStep }) => log.push(`${failedStep} failed`),
  };
  const observed = flow<{ ok: boolean }>('observed', hooks)
    .step('skipped', () => 0, { when: () => false })
    .step('a', ({ ok }) => (ok ? 1 : fail('no')));

  for (const ok of [true, false])
    await observed.run({ ok }, { onComplete: ({ status }) => log.push(status) });

  expect(log).toEqual(['a sees ok', 'a gave 1', 'completed', 'a sees ok', 'a failed']);
});

it('turns an error in a hook into a warning', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const { status } = await flow('noisy', { onStep: throwing('oops') })
    .step('a', () => 1)
    .run();

  expect(status).toBe('completed');
  expect(warn.mock.calls).toEqual([['onStep threw: oops']]);
  warn.mockRestore();
});

it('takes what a lone step needs from the input, though the schema does not know it', async () => {
  const input = { net: 100, rate: 0.25 };
  const { value, executedSteps } = await flow('invoice', { input: z.object({ net: z.number() }) })
    .step('rate', (): number => throwing('no network')())
    .step('gross', ({ net, rate }) => net * (1 + rate))
    .run(input, { only: ['gross'] });

  expect([value?.gross, executedSteps]).toEqual([125, ['gross']]);
});

it('refuses options in third place, which it would otherwise run without', async () => {
  // @ts-expect-error This is how `generate` is called.
  const running = order.run({ id: 1 }, undefined, { budget: { usd: 1 } });
  await expect(running).rejects.toThrow('run(input, { context, store })');
});

it('says that a step needs a key when it is given a flow alone', () => {
  // @ts-expect-error The key is missing.
  expect(() => flow('outer').step(order)).toThrow('needs a key first');
});
