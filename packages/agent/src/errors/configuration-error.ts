import { RetinueError } from '@retinue/store';

/** An agent, a tool or a run was set up in a way that cannot work. The message says what to change. */
export class ConfigurationError extends RetinueError {
  override readonly name = 'ConfigurationError';
}
