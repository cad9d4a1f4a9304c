import { type AnyAgent, agent, type Policy } from '@retinue/agent';
import { type AnyFlow, flow, type StepRun } from '@retinue/flow';
import type { ContextStore } from '@retinue/store';
import { it } from 'vitest';
import { createHandler, createMcpHandler, type HandlerOptions, serveMcp } from '../index.ts';
import { type Queue, startWorker } from '../worker.ts';

declare const store: ContextStore;
declare const queue: Queue;
declare const policy: Policy<{ user: string }>;
const authorize = () => 'ann';

it('takes a typed policy beside a context function with an inferred type', () => {
  const runOptions = { policy };

  createHandler({ store, authorize, context: (run) => ({ user: run.runId }), runOptions });
  createMcpHandler({ authorize, context: (run) => ({ user: run.runId, more: 1 }), runOptions });
  serveMcp({ context: async (run) => ({ user: run.runId }), runOptions: () => runOptions });
  startWorker({ store, queue, context: (run) => ({ user: run.runId }), runOptions });
});

it('demands what the policy reads', () => {
  // @ts-expect-error there is no context
  createHandler({ store, authorize, runOptions: { policy } });
  createHandler({
    store,
    authorize,
    // @ts-expect-error the user may be undefined
    context: (run) => ({ user: run.userId }),
    runOptions: { policy },
  });
});

it('gives an inline policy the context, and takes generic options', () => {
  createHandler({
    store,
    authorize,
    context: (run) => ({ user: run.runId }),
    runOptions: { policy: (_call, { user }) => ({ deny: user }) },
  });
  void (<Context>(options: HandlerOptions<Context>) => createHandler(options));
});

type Member = { user: { id: string; role: 'admin' | 'guest' }; locale?: string };
const model = 'a-model';
const base = { store, authorize };
const plain = agent({ name: 'Plain', model });
const billing = agent({ name: 'B', model, prompt: ({ tenant }: { tenant: string }) => tenant });
const desk = agent({ name: 'Desk', model, handoffs: [billing] });
const greeter = agent({ name: 'Greeter', model, prompt: ({ user }: Member) => user.id });
const report = flow('report').step('limit', (_, run: StepRun<{ limit: number }>) => run.context);

it('demands what the agents and flows read', () => {
  const agents = { plain, desk };
  const flows = { report };

  createHandler({ ...base, agents, flows, context: () => ({ tenant: 't', limit: 1, more: 1 }) });
  createHandler({ ...base, agents: { plain }, flows: { empty: flow('empty') } });
  // @ts-expect-error there is no context
  createHandler({ ...base, agents: { billing } });
  // @ts-expect-error there is no context
  createHandler({ ...base, flows });
  // @ts-expect-error the tenant is misnamed
  createHandler({ ...base, agents, context: () => ({ tenantId: 't' }) });
  // @ts-expect-error the tenant is misnamed
  createMcpHandler({ authorize, agents, context: (run) => ({ tenantId: run.runId }) });
  // @ts-expect-error the tenant is no string
  serveMcp({ agents, context: async (run) => ({ tenant: run.runId.length }) });
  // @ts-expect-error the flow's limit is missing
  startWorker({ store, queue, agents, flows, context: () => ({ tenant: 't' }) });
  // @ts-expect-error the user has no role
  createHandler({ ...base, agents: { greeter }, context: () => ({ user: { id: 'u' } }) });
  // @ts-expect-error the context is empty
  createHandler({ ...base, agents, context: () => ({}) });
  // @ts-expect-error there is no such option
  createHandler({ ...base, agents: { plain }, contxt: () => ({}) });
});

it('still takes every context that could be right', () => {
  const agents = { billing };
  const loose = { agents: {} as Record<string, AnyAgent>, flows: {} as Record<string, AnyFlow> };

  createHandler({ ...base, agents, context: ({ userId }) => ({ tenant: userId }) });
  createHandler({ ...base, agents, context: ({ body }) => ({ tenant: body.tenant }) });
  createHandler({ ...base, agents, context: ({ body }) => body });
  createHandler({ ...base, agents, context: (): unknown => 1 });
  createHandler({ ...base, agents, context: (): object => ({ tenant: 't' }) });
  createHandler({ ...base, agents, context: () => JSON.parse('{}') });
  createHandler({
    ...base,
    agents,
    context: (run) => new Map([['', { tenant: 't' }]]).get(run.name),
  });
  createHandler({
    ...base,
    agents: { billing, greeter },
    context: ({ name }) =>
      name === 'billing' ? { tenant: 't' } : { user: { id: 'u', role: 'admin' } },
  });
  createHandler({
    ...base,
    agents: { billing, inline: agent({ name: 'Inline', model }) },
    context: (run) => ({ user: run.runId, tenant: 't' }),
    runOptions: { policy },
  });
  createHandler({ ...base, ...loose });
  createHandler({ ...base, agents: JSON.parse('{}') });
  createHandler({ ...({} as HandlerOptions), agents });
  createHandler<{ tenant: string }>({ ...base, agents, context: () => ({ tenant: 't' }) });
  void (<Served extends Record<string, AnyAgent>>(agents: Served) =>
    createHandler({ ...base, agents }));
  void (<Served extends AnyAgent>(one: Served) => createHandler({ ...base, agents: { one } }));
  void (<Context>(context: () => Context) => createHandler({ ...base, agents, context }));
  void (<Context>(options: HandlerOptions<Context>) => createHandler({ ...options, agents }));
});

it('still takes fields whose types were widened', () => {
  type Exact = { id: string & { brand: 'id' }; pair: [number, number]; member: Member };
  const agents = { exact: agent({ name: 'Exact', model, prompt: ({ id }: Exact) => id }) };

  createHandler({
    ...base,
    agents,
    context: ({ runId, body }) => ({ id: runId, pair: [1, 2], member: body.member ?? null }),
  });
  // @ts-expect-error the id is an object
  createHandler({ ...base, agents, context: (run) => ({ id: run, pair: [1, 2], member: {} }) });
});
