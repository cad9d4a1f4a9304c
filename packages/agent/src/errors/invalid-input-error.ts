import { RetinueError } from '@retinue/store';

/** What was given to an agent as its input is not a text or a list of messages. */
export class InvalidInputError extends RetinueError {
  override readonly name = 'InvalidInputError';
}
