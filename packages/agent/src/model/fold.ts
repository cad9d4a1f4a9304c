import { StreamProviderError } from 'ai';
import { describeError } from '../errors/describe-error.ts';
import type { Generated } from './fold-stream.ts';
import type { Listener } from './narrator.ts';
import { parseInput } from './receive.ts';
import type { Model } from './resolve-model.ts';

/** One part of a model's stream. */
export type StreamPart =
  Awaited<ReturnType<Model['doStream']>>['stream'] extends ReadableStream<infer Part>
    ? Part
    : never;

type Prose = Extract<Generated['content'][number], { type: 'text' | 'reasoning' }>;

/** Gathers the parts of a stream into a result. A stream that never finishes is `interrupted`. */
export class Fold {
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

  readonly #narrator: Listener;
  readonly #open = { text: new Map<string, Prose>(), reasoning: new Map<string, Prose>() };

  constructor(narrator: Listener) {
    this.#narrator = narrator;
  }

  add(part: StreamPart): void {
    const { result } = this;

    switch (part.type) {
      case 'text-delta':
      case 'reasoning-delta':
        this.#prose(part.type === 'text-delta' ? 'text' : 'reasoning', part).text += part.delta;
        this.#narrator.delta(part.type, part.delta);
        break;
      case 'text-start':
      case 'reasoning-start':
        this.#prose(part.type === 'text-start' ? 'text' : 'reasoning', part);
        break;
      case 'text-end':
      case 'reasoning-end': {
        const type = part.type === 'text-end' ? 'text' : 'reasoning';
        this.#prose(type, part);
        this.#open[type].delete(part.id);
        break;
      }
      case 'tool-input-delta':
        this.#narrator.count(part.delta);
        break;
      case 'tool-call':
        result.content.push(part);
        if (part.providerExecuted)
          this.#narrator.parts([{ ...part, input: parseInput(part.input) }]);
        break;
      case 'tool-result': {
        if (part.preliminary) break;
        result.content.push(part);
        const output = { type: part.isError ? 'error-json' : 'json', value: part.result } as const;
        this.#narrator.parts([{ ...part, output }]);
        break;
      }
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

  const details = Object(sent).error ?? sent;
  const { type, code, statusCode, isRetryable } = Object(details);
  return new StreamProviderError({
    message: describeError(details).message,
    type,
    code,
    statusCode,
    isRetryable:
      isRetryable ??
      (statusCode >= 500 || /overloaded|rate_limit|server_error/.test(`${type} ${code}`)),
    data: sent,
  });
}
