// What Retinue's other packages build on. None of this is part of the public API.
export { driveRun } from './runs/drive-run.ts';
export type { RunQueue } from './runs/run-queue.ts';
export { createService, type Service } from './service/service.ts';
export type { ServedRun, ServedRunOptions, ServiceOptions } from './service/service-options.ts';
