export { type RunWorker, startWorker, type WorkerOptions } from './fleet/start-worker.ts';
export { createQueue, type Queue, type QueueOptions } from './queue/create-queue.ts';
