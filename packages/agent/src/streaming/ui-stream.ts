import { describeError, type StreamEvent } from '@retinue/runtime';
import {
  type AsyncIterableStream,
  createUIMessageStream,
  type UIMessage,
  type UIMessageChunk,
  type UIMessageStreamOptions,
  type UIMessageStreamOutcome,
} from 'ai';
import { MASKED } from './reply-translator.ts';
import { StreamParts } from './stream-parts.ts';
import { toStream } from './to-stream.ts';
import { UITranslator } from './ui-translator.ts';

/**
 * Controls what a chat client is sent. It adds Retinue's own options to those of the SDK's
 * `toUIMessageStream`.
 */
export type UIStreamOptions<Message extends UIMessage = UIMessage> =
  UIMessageStreamOptions<Message> & {
    /** The id of the assistant's message. The default is the run's id. */
    messageId?: string;
    /**
     * If true, sends each delegate's text, tool calls and sources, as `data-agent-step` parts. The
     * default is false.
     */
    sendDelegates?: boolean;
    /** Whether to send the sources that providers report. The default is true. */
    sendSources?: boolean;
    /**
     * If true, clients see a generic message for a tool's error, as they do for the run's error. To
     * send your own message, return it from `onError`. The default is true.
     */
    redactToolErrors?: boolean;
  };

/** A run's events in the protocol of `useChat`. A failure becomes the last chunk. */
export function uiStream<Message extends UIMessage>(
  events: AsyncIterable<StreamEvent>,
  runId: string,
  options: UIStreamOptions<Message>,
): AsyncIterableStream<UIMessageChunk> {
  const { originalMessages, onError } = options;
  const { onEnd = options.onFinish, onStepEnd = options.onStepFinish } = options;
  const last = originalMessages?.at(-1);
  const continued = last?.role === 'assistant' ? last.id : undefined;
  const messageId = options.messageId ?? continued ?? options.generateMessageId?.() ?? runId;

  if (!onEnd && !onStepEnd) return toStream(uiChunks(events, { ...options, messageId }));

  return createUIMessageStream<Message>({
    originalMessages,
    onEnd,
    onStepEnd,
    onError,
    generateId: () => messageId,
    execute({ writer }) {
      const chunks = uiChunks(events, { ...options, messageId }, writer.setOutcome);
      // The chunks are those of any message. `Message` only narrows their data and metadata.
      writer.merge(toStream(chunks) as Parameters<typeof writer.merge>[0]);
    },
  });
}

async function* uiChunks<Message extends UIMessage>(
  events: AsyncIterable<StreamEvent>,
  options: UIStreamOptions<Message>,
  setOutcome?: (outcome: UIMessageStreamOutcome) => void,
): AsyncGenerator<UIMessageChunk> {
  const { messageId, messageMetadata, onError, sendStart = true, sendFinish = true } = options;
  const translator = new UITranslator(options);
  const parts = new StreamParts();

  const withMetadata = (chunks: UIMessageChunk[]): UIMessageChunk[] => {
    if (!messageMetadata) return chunks;
    return chunks.flatMap((chunk) => {
      const part = parts.partOf(chunk);
      return attach(chunk, part && messageMetadata({ part }));
    });
  };

  if (sendStart) yield* withMetadata([{ type: 'start', messageId }]);

  try {
    for await (const event of events) {
      if (messageMetadata) parts.note(event);
      yield* withMetadata(translator.translate(event));
    }
    yield* withMetadata(translator.endStep());

    const { finishReason } = translator;
    if (sendFinish) yield* withMetadata([{ type: 'finish', finishReason }]);
    setOutcome?.({ status: 'completed' });
  } catch (error) {
    yield* translator.endStep();
    const stopped = wasStopped(error);
    setOutcome?.(stopped ? { status: 'aborted' } : { status: 'failed', error });
    yield stopped ? { type: 'abort' } : { type: 'error', errorText: onError?.(error) ?? MASKED };
  }
}

/** Whether a run ended because someone stopped it. */
export function wasStopped(error: unknown): boolean {
  return ['AbortError', 'RunCancelledError'].includes(describeError(error).name);
}

/** A step's metadata comes before its end, at which `onStepEnd` is called. */
function attach(chunk: UIMessageChunk, messageMetadata: unknown): UIMessageChunk[] {
  if (messageMetadata == null) return [chunk];
  if (chunk.type === 'start' || chunk.type === 'finish') return [{ ...chunk, messageMetadata }];

  const added = { type: 'message-metadata', messageMetadata } as const;
  return chunk.type === 'finish-step' ? [added, chunk] : [chunk, added];
}
