import { ConfigurationError } from '@retinue/agent';
import { continueRun } from '@retinue/agent/internal';
import { findServed } from '../service/find-served.ts';
import type { Service } from '../service/service.ts';

/** Drives a stored run to its next ending. */
export async function driveRun(
  service: Service,
  runId: string,
  { abortSignal, request }: { abortSignal?: AbortSignal; request?: Request } = {},
): Promise<void> {
  const { store } = service;
  const record = await store.getRun(runId);
  if (record?.status !== 'queued' && record?.status !== 'running') return;

  const served = await findServed(service, record);
  if (!served) throw new ConfigurationError(`No ${record.kind} "${record.name}" is served here.`);

  const { kind, userId, chatId } = record;
  const run = { runId, kind, name: served.key, userId, chatId, request };
  const options = { ...(await service.optionsFor(run)), context: await service.contextFor(run) };
  await continueRun(served.program(), runId, { ...options, store, abortSignal }).catch((error) =>
    service.report(error, { runId }),
  );
}
