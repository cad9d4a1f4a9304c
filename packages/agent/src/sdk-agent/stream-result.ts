import { ConfigurationError } from '@retinue/runtime';
import {
  type AsyncIterableStream,
  consumeStream,
  createTextStreamResponse,
  createUIMessageStreamResponse,
  pipeTextStreamToResponse,
  pipeUIMessageStreamToResponse,
  type StreamTextResult,
  type ToolSet,
  toTextStream,
  toUIMessageStream,
  type UIMessageChunk,
} from 'ai';
import { StreamedRun } from '../streaming/run.ts';
import { type StreamPart, StreamParts } from '../streaming/stream-parts.ts';
import { toStream } from '../streaming/to-stream.ts';
import { wasStopped } from '../streaming/ui-stream.ts';
import { UITranslator } from '../streaming/ui-translator.ts';
import type { SdkCall, SdkResult } from './sdk-call.ts';
import type { UITools } from './ui-tools.ts';

type Result = StreamTextResult<ToolSet, Record<string, unknown>, never>;
type Promised = { [Key in keyof SdkResult]-?: Promise<SdkResult[Key]> };
type Streams = Omit<Result, keyof SdkResult | `${string}artialOutputStream` | 'elementStream'>;

const PROMISED: Record<keyof SdkResult, true> = {
  content: true,
  text: true,
  output: true,
  reasoning: true,
  reasoningText: true,
  files: true,
  sources: true,
  toolCalls: true,
  staticToolCalls: true,
  dynamicToolCalls: true,
  toolResults: true,
  staticToolResults: true,
  dynamicToolResults: true,
  finishReason: true,
  rawFinishReason: true,
  stoppedBy: true,
  usage: true,
  totalUsage: true,
  warnings: true,
  request: true,
  response: true,
  responseMessages: true,
  providerMetadata: true,
  steps: true,
  finalStep: true,
};

/** A run in the shape of `streamText`'s result. Each read of a stream starts at the beginning. */
export function streamResult(
  run: StreamedRun,
  call: SdkCall,
  uiTools: UITools,
): Streams & Promised {
  const tools = uiTools.set;
  const parts = (): AsyncIterableStream<StreamPart> =>
    [call.parameters.experimental_transform ?? []]
      .flat()
      .reduce(
        (stream, transform) => stream.pipeThrough(transform({ tools, stopStream: call.stop })),
        toStream(streamParts(run, call, uiTools)) as ReadableStream<StreamPart>,
      );
  const text = (): AsyncIterableStream<string> => toTextStream({ stream: parts() });
  const chunks: Streams['toUIMessageStream'] = (options) =>
    toUIMessageStream({ ...options, stream: parts(), tools });

  const streams: Streams = {
    get stream() {
      return parts();
    },
    get fullStream() {
      return parts();
    },
    get textStream() {
      return text();
    },
    consumeStream: (options) => consumeStream({ ...options, stream: parts() }),
    toUIMessageStream: chunks,
    toUIMessageStreamResponse: (options) =>
      createUIMessageStreamResponse({ ...options, stream: chunks(options) }),
    pipeUIMessageStreamToResponse: (response, options) =>
      pipeUIMessageStreamToResponse({ ...options, response, stream: chunks(options) }),
    toTextStreamResponse: (init) => createTextStreamResponse({ ...init, stream: text() }),
    pipeTextStreamToResponse: (response, init) =>
      pipeTextStreamToResponse({ ...init, response, stream: text() }),
  };

  const presented = quiet(run.result.then((result) => call.present(result)));
  const promised = Object.keys(PROMISED).map((key) => [
    key,
    { enumerable: true, get: () => quiet(presented.then((it) => it[key as keyof SdkResult])) },
  ]);

  return Object.defineProperties(streams as Streams & Promised, {
    ...Object.fromEntries(promised),
    partialOutputStream: { get: () => run.partialOutputStream },
    experimental_partialOutputStream: { get: () => run.partialOutputStream },
    elementStream: {
      get() {
        throw new ConfigurationError('toSdkAgent() has no elementStream. Use partialOutputStream.');
      },
    },
  });
}

/** As in the SDK, a failure is the last part, and does not break the stream. */
async function* streamParts(
  run: StreamedRun,
  call: SdkCall,
  tools: UITools,
): AsyncGenerator<StreamPart> {
  const translator = new UITranslator({ redactToolErrors: false });
  const parts = new StreamParts();
  // The SDK does not emit a waiting call again. If we did, a client would run it twice.
  const waited = new Set(
    call.inputParts.flatMap((it) => (it.type === 'tool-call' ? it.toolCallId : [])),
  );
  let hasStepped = false;

  function* partsOf(chunks: readonly UIMessageChunk[]): Generator<StreamPart> {
    for (const chunk of chunks) {
      if ('toolName' in chunk) tools.note(chunk);
      const part = parts.partOf(chunk);
      hasStepped ||= chunk.type === 'start-step';
      if (part && (hasStepped || part.type !== 'tool-call' || !waited.has(part.toolCallId)))
        yield part;
    }
  }

  yield { type: 'start' };
  try {
    for await (const event of StreamedRun.allEvents(run)) {
      parts.note(event);
      yield* partsOf(translator.translate(event));
    }
    yield* partsOf([
      ...translator.endStep(),
      { type: 'finish', finishReason: translator.finishReason },
    ]);
  } catch (error) {
    yield* partsOf(translator.endStep());
    yield wasStopped(error) ? { type: 'abort' } : { type: 'error', error };
  }
}

/** A promise that is taken but never awaited must not become an unhandled rejection. */
function quiet<Value>(promise: Promise<Value>): Promise<Value> {
  promise.catch(() => {});
  return promise;
}
