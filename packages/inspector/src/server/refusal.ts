import { RetinueError } from '@retinue/store';

/** A request that the inspector turns down, with the HTTP status that says why. */
export class Refusal extends RetinueError {
  override readonly name = 'Refusal';
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}
