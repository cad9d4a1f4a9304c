import { PostgresContextStore } from 'retinue/postgres';
import { createQueue, type RunWorker, startWorker } from 'retinue/worker';
import { cpuMs } from '../measure.ts';
import { clerk } from './agents.ts';
import { answerParent } from './child.ts';

const connectionString = String(process.argv[2]);
const store = new PostgresContextStore(connectionString);
const queue = createQueue({ connectionString });
let worker: RunWorker | undefined;

answerParent({
  async start() {
    worker = await startWorker({ agents: { clerk: clerk() }, store, queue, concurrency: 50 });
  },
  stop: () => worker?.stop(),
  cpuMs,
});
