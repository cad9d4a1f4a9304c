import type { StreamPart } from '../messages/model-request.ts';

/** How long a stream may go without output, in milliseconds. */
export interface StreamLimits {
  firstChunkMs?: number;
  chunkMs?: number;
  timeoutError(timeoutMs: number): Error;
}

/**
 * Whether a part is something that the model has written. As in the SDK, only these count for the
 * limits: a provider may open a block, or send a ping, and then stall.
 */
export function isOutput(part: StreamPart): boolean {
  switch (part.type) {
    case 'text-delta':
    case 'reasoning-delta':
    case 'tool-input-delta':
      return part.delta.length > 0;
    default:
      return part.type === 'tool-call' || part.type === 'file' || part.type === 'reasoning-file';
  }
}

/** Ends the wait for a stream whose next output is late. It starts with the first chunk's limit. */
export class StreamTimer {
  readonly #limits: StreamLimits;
  #timer: NodeJS.Timeout | undefined;
  #failure: Error | undefined;
  #reject: ((error: Error) => void) | undefined;

  constructor(limits: StreamLimits) {
    this.#limits = limits;
    this.#start(limits.firstChunkMs);
  }

  /** Settles as `work` does, or rejects when the time is up. */
  race<Value>(work: PromiseLike<Value>): PromiseLike<Value> {
    if (this.#timer === undefined) return work;

    return new Promise((resolve, reject) => {
      this.#reject = reject;
      work.then(resolve, reject);
      if (this.#failure) reject(this.#failure);
    });
  }

  /** Starts the limit for the output after this one. */
  restart(): void {
    this.stop();
    this.#start(this.#limits.chunkMs);
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #start(timeoutMs: number | undefined): void {
    this.#failure = undefined;
    if (timeoutMs === undefined) return;

    this.#timer = setTimeout(() => {
      this.#failure = this.#limits.timeoutError(timeoutMs);
      this.#reject?.(this.#failure);
    }, timeoutMs);
  }
}
