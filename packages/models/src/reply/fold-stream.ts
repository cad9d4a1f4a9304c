import { describeError, fieldOf, isObject } from '@retinue/store/internal';
import { StreamProviderError } from 'ai';
import type { CallOptions, Generated, ModelV4, StreamPart } from '../messages/model-request.ts';
import type { AssistantPart } from '../messages/parts.ts';
import { isNotice } from '../profiles/find-profile.ts';

/** What is told of a reply as it arrives. */
export interface ReplyListener {
  /** The next part of a stream, which waits for the listener. A block ends with all its metadata. */
  write(part: StreamPart): void | Promise<void>;
  /** A reply that was not streamed. */
  parts(parts: readonly AssistantPart[]): void;
}

/** How long a stream may be silent, in milliseconds. */
export interface StreamLimits {
  firstChunkMs?: number;
  chunkMs?: number;
  timeoutError(timeoutMs: number): Error;
}

/** Streams a reply to a listener, and gives it whole as if it had not been streamed. */
export async function foldStream(
  model: ModelV4,
  params: CallOptions & { abortSignal: AbortSignal },
  limits: StreamLimits,
  listener: ReplyListener | undefined,
): Promise<Generated> {
  const { abortSignal } = params;
  const { stream, request, response } = await open(model.doStream(params), limits);
  const reader = stream.getReader();
  const cancel = (): void => void reader.cancel().catch(() => {});
  abortSignal.addEventListener('abort', cancel);
  const fold = new Fold();

  try {
    for (let limit = limits.firstChunkMs, hasBegun = false; ; ) {
      abortSignal.throwIfAborted();
      const { done, value } = await inTime(reader.read(), limit, limits.timeoutError);
      abortSignal.throwIfAborted();
      if (done) break;
      const part = fold.add(value);
      const listening = listener?.write(part);
      if (listening) await listening;

      hasBegun ||= isOutput(value);
      if (hasBegun) limit = limits.chunkMs;
      else if (!isPreamble(value)) limit = limitBeforeOutput(limits);
    }
    for (const end of fold.missingEnds()) await listener?.write(end);
  } catch (error) {
    cancel();
    throw error;
  } finally {
    abortSignal.removeEventListener('abort', cancel);
  }

  const { result } = fold;
  return { ...result, request, response: { ...result.response, ...response } };
}

type Opened = Awaited<ReturnType<ModelV4['doStream']>>;

async function open(opening: PromiseLike<Opened>, limits: StreamLimits): Promise<Opened> {
  try {
    return await inTime(opening, limits.firstChunkMs, limits.timeoutError);
  } catch (error) {
    // A stream that opens too late would go on writing tokens that nobody reads.
    Promise.resolve(opening)
      .then(({ stream }) => stream.cancel())
      .catch(() => {});
    throw error;
  }
}

/** Whether a provider sends a part as soon as it has the request, before its model does anything. */
function isPreamble(part: StreamPart): boolean {
  return part.type === 'stream-start' || part.type === 'response-metadata' || isNotice(part);
}

/** Whether a part is something that the model has written. */
function isOutput(part: StreamPart): boolean {
  if ('delta' in part) return part.delta.length > 0;
  return part.type === 'tool-call' || part.type === 'file' || part.type === 'reasoning-file';
}

/** A model that has opened a block may think for long, so it gets the longer of the two limits. */
function limitBeforeOutput({ firstChunkMs, chunkMs }: StreamLimits): number | undefined {
  if (firstChunkMs === undefined || chunkMs === undefined) return undefined;
  return Math.max(firstChunkMs, chunkMs);
}

function inTime<Value>(
  work: PromiseLike<Value>,
  timeoutMs: number | undefined,
  timeoutError: StreamLimits['timeoutError'],
): PromiseLike<Value> {
  if (timeoutMs === undefined) return work;

  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(timeoutError(timeoutMs)), timeoutMs);
    Promise.resolve(work)
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}

type Prose = Extract<Generated['content'][number], { type: 'text' | 'reasoning' }>;

/** Gathers the parts of a stream into a result. A stream that never finishes is `interrupted`. */
class Fold {
  readonly result: Generated = {
    content: [],
    finishReason: { unified: 'interrupted', raw: undefined },
    usage: {
      inputTokens: {
        total: undefined,
        noCache: undefined,
        cacheRead: undefined,
        cacheWrite: undefined,
      },
      outputTokens: { total: undefined, text: undefined, reasoning: undefined },
    },
    warnings: [],
  };

  readonly #open = { text: new Map<string, Prose>(), reasoning: new Map<string, Prose>() };

  /** Takes the next part, and gives it as a listener is to have it. */
  add(part: StreamPart): StreamPart {
    const { result } = this;

    switch (part.type) {
      case 'text-delta':
      case 'reasoning-delta':
        this.#prose(part.type === 'text-delta' ? 'text' : 'reasoning', part).text += part.delta;
        break;
      case 'text-start':
      case 'reasoning-start':
        this.#prose(part.type === 'text-start' ? 'text' : 'reasoning', part);
        break;
      case 'text-end':
      case 'reasoning-end': {
        const type = part.type === 'text-end' ? 'text' : 'reasoning';
        const { providerMetadata } = this.#prose(type, part);
        this.#open[type].delete(part.id);
        return { ...part, providerMetadata };
      }
      case 'tool-result':
        if (!part.preliminary) result.content.push(part);
        break;
      case 'tool-call':
      case 'source':
      case 'file':
      case 'reasoning-file':
      case 'custom':
      case 'tool-approval-request':
        result.content.push(part);
        break;
      case 'stream-start':
        result.warnings = part.warnings;
        break;
      case 'response-metadata':
        result.response = { id: part.id, modelId: part.modelId, timestamp: part.timestamp };
        break;
      case 'finish': {
        const { usage, finishReason, providerMetadata } = part;
        // Older providers close a broken stream with neither a reason nor a usage.
        const isSilent = finishReason.unified === 'other' && !finishReason.raw;
        if (isSilent && usage.outputTokens.total === undefined) break;
        Object.assign(result, { usage, finishReason, providerMetadata });
        break;
      }
      case 'error':
        throw toError(part.error);
    }
    return part;
  }

  /** The ends of the blocks that the provider left open. */
  *missingEnds(): Generator<StreamPart> {
    for (const type of ['reasoning', 'text'] as const) {
      for (const [id, { providerMetadata }] of this.#open[type]) {
        yield { type: `${type}-end`, id, providerMetadata };
      }
    }
  }

  #prose(type: Prose['type'], part: { id: string } & Pick<Prose, 'providerMetadata'>): Prose {
    let prose = this.#open[type].get(part.id);
    if (!prose) {
      prose = { type, text: '' } as Prose;
      this.#open[type].set(part.id, prose);
      this.result.content.push(prose);
    }
    if (part.providerMetadata) prose.providerMetadata = part.providerMetadata;
    return prose;
  }
}

/** Providers put errors in streams as plain objects, sometimes one inside another. */
function toError(sent: unknown): Error {
  if (sent instanceof Error) return sent;

  const details = fieldOf(sent, 'error') ?? sent;
  const fields: Partial<StreamProviderError> = isObject(details) ? details : {};
  const { type, code, statusCode, isRetryable } = fields;
  return new StreamProviderError({
    message: describeError(details).message,
    type,
    code,
    statusCode,
    isRetryable:
      isRetryable ??
      ((statusCode ?? 0) >= 500 || /overloaded|rate_limit|server_error/.test(`${type} ${code}`)),
    data: sent,
  });
}
