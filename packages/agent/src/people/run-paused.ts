import { RetinueError } from '@retinue/store';

/** Unwinds a branch that waits for a person. The root turns it into `status: 'paused'`. */
export class RunPaused extends RetinueError {
  override readonly name = 'RunPaused';

  constructor() {
    super('The run is waiting for a person. Let this pass: the run returns with status "paused".');
  }
}
