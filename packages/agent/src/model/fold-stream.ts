import { TimeoutError } from '../errors/timeout-error.ts';
import { onAbort } from '../tree/signals.ts';
import { Fold, type StreamPart } from './fold.ts';
import type { Listener } from './narrator.ts';
import type { Model } from './resolve-model.ts';
import type { Line } from './send.ts';

/** A model's result before the SDK has read it. */
export type Generated = Awaited<ReturnType<Model['doGenerate']>>;

/** Streams a reply to the listeners, and gives it whole as if it had not been streamed. */
export async function foldStream(
  model: Model,
  params: Parameters<Model['doStream']>[0],
  { scope, agent }: Line,
  narrator: Listener,
): Promise<Generated> {
  const { firstChunkMs, chunkMs } = agent.timeouts;
  const { stream, request, response } = await inTime(model.doStream(params), firstChunkMs);
  const reader = stream.getReader();
  const cancel = (): void => void reader.cancel().catch(() => {});
  const stop = onAbort(scope.signal, cancel);
  const fold = new Fold(narrator);

  try {
    for (let limit = firstChunkMs; ; ) {
      const { done, value } = await inTime(reader.read(), limit);
      if (scope.signal.aborted) throw scope.signal.reason;
      if (done) break;
      fold.add(value);
      if (!isPreamble(value)) limit = chunkMs;
    }
  } catch (error) {
    cancel();
    throw error;
  } finally {
    stop();
  }

  const { result } = fold;
  return { ...result, request, response: { ...result.response, ...response } };
}

function isPreamble({ type }: StreamPart): boolean {
  return type === 'stream-start' || type === 'response-metadata';
}

function inTime<Value>(
  work: PromiseLike<Value>,
  timeoutMs: number | undefined,
): PromiseLike<Value> {
  if (timeoutMs === undefined) return work;

  return new Promise((resolve, reject) => {
    const expire = (): void => reject(new TimeoutError({ what: "The model's stream", timeoutMs }));
    const timer = setTimeout(expire, timeoutMs);
    Promise.resolve(work)
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}
