import { type AsyncIterableStream, createUIMessageStreamResponse, type UIMessageChunk } from 'ai';
import type { Definition } from '../agent/definition.ts';
import type { RunEvent } from '../events/run-event.ts';
import type { RunResult } from '../loop/run-result.ts';
import { EventLog } from './event-log.ts';
import { partialOutputs } from './partial-outputs.ts';
import type { Run } from './run.ts';
import { toStream } from './to-stream.ts';
import { type UIStreamOptions, uiChunks } from './ui-translator.ts';

/** A run whose events are kept for any number of readers. Nothing is derived until it is read. */
export class StreamedRun implements Run {
  readonly runId: string;
  readonly result: Promise<RunResult>;
  readonly #agent: Definition;
  readonly #log = new EventLog();

  constructor(
    runId: string,
    agent: Definition,
    start: (listener: (event: RunEvent) => void) => Promise<RunResult>,
  ) {
    this.runId = runId;
    this.#agent = agent;
    this.result = start((event) => this.#log.add(event));
    this.result.then(
      () => this.#log.close(),
      (error) => this.#log.close({ error }),
    );
  }

  get text(): Promise<string> {
    return this.#pick('text');
  }

  get output(): Promise<unknown> {
    return this.#pick('output');
  }

  get experimental_output(): Promise<unknown> {
    return this.output;
  }

  get textStream(): AsyncIterableStream<string> {
    const log = this.#log;
    return toStream(log.read((event) => (log.isSpoken(event) ? event.text : undefined)));
  }

  get partialOutputStream(): Run['partialOutputStream'] {
    return toStream(
      partialOutputs(this.#log, this.#agent, this.result),
    ) as Run['partialOutputStream'];
  }

  get events(): AsyncIterableStream<RunEvent> {
    return toStream(this.#log.read((event) => event));
  }

  readonly toUIMessageStream = (
    options: UIStreamOptions = {},
  ): AsyncIterableStream<UIMessageChunk> => {
    return toStream(
      uiChunks(
        this.#log.read((event) => event),
        { messageId: this.runId, ...options },
      ),
    );
  };

  readonly toUIMessageStreamResponse = (options: UIStreamOptions & ResponseInit = {}): Response => {
    const { status, statusText, headers, ...rest } = options;
    return createUIMessageStreamResponse({
      status,
      statusText,
      headers,
      stream: this.toUIMessageStream(rest),
    });
  };

  /** A promise that is taken but never awaited must not become an unhandled rejection. */
  #pick<Key extends keyof RunResult>(key: Key): Promise<RunResult[Key]> {
    const picked = this.result.then((result) => result[key]);
    picked.catch(() => {});
    return picked;
  }
}
