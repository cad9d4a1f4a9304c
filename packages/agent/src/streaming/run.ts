import type { AsyncIterableStream, DeepPartial, UIMessageChunk } from 'ai';
import type { RunEvent } from '../events/run-event.ts';
import type { RunResult } from '../loop/run-result.ts';
import type { UIStreamOptions } from './ui-translator.ts';

/** A run in progress. Each read of a stream starts at the beginning, and a failure reaches them all. */
export interface Run<Output = unknown> {
  readonly runId: string;
  readonly result: Promise<RunResult<Output>>;
  readonly text: Promise<string>;
  readonly output: Promise<Output>;
  /** The same as `output`, under its name in earlier versions of the SDK. */
  readonly experimental_output: Promise<Output>;
  /** The text of the agent that holds the conversation. */
  readonly textStream: AsyncIterableStream<string>;
  /** The output as it grows, unchecked until the last value, which is the result's. */
  readonly partialOutputStream: AsyncIterableStream<DeepPartial<Output>>;
  /** Everything that happens in the tree. */
  readonly events: AsyncIterableStream<RunEvent>;
  /** The run in the protocol of `useChat`. */
  toUIMessageStream(options?: UIStreamOptions): AsyncIterableStream<UIMessageChunk>;
  /** The same as an HTTP response. */
  toUIMessageStreamResponse(options?: UIStreamOptions & ResponseInit): Response;
}
