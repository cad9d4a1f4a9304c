import { once } from 'node:events';
import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { PostgresContextStore } from 'retinue/postgres';
import { createHandler } from 'retinue/server';
import { cpuMs } from '../measure.ts';
import { CHATS, talker } from './agents.ts';
import { answerParent } from './child.ts';

const store = new PostgresContextStore(String(process.argv[2]));
await store.listRuns();

const handler = createHandler({ agents: { talker: talker() }, store, authorize: () => 'user' });
const server = createServer(getRequestListener(handler));
await once(server.listen({ host: '127.0.0.1', port: 0, backlog: CHATS }), 'listening');

answerParent({
  port: () => Object(server.address()).port,
  cpuMs,
  peakMiB: () => process.resourceUsage().maxRSS / 1024,
});
