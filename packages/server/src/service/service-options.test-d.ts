import type { Policy } from '@retinue/agent';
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
