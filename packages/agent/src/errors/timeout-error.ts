import { RetinueError } from '@retinue/store';

/** A model call, a tool or a flow step ran past its time limit. */
export class TimeoutError extends RetinueError {
  override readonly name = 'TimeoutError';
  readonly timeoutMs: number;

  constructor(fields: { what: string; timeoutMs: number }) {
    super(`${fields.what} timed out after ${fields.timeoutMs} ms.`);
    this.timeoutMs = fields.timeoutMs;
  }
}
