import { useState } from 'preact/hooks';

/** A button's work: whether it is under way, and why it last failed. */
export interface Action {
  isBusy: boolean;
  failure: string | undefined;
  /** Does the work, unless it is under way already. */
  run(work: () => Promise<unknown>): Promise<void>;
}

/** Keeps the state of an action. */
export function useAction(): Action {
  const [isBusy, setBusy] = useState(false);
  const [failure, setFailure] = useState<string>();

  async function run(work: () => Promise<unknown>): Promise<void> {
    if (isBusy) return;
    setBusy(true);
    setFailure(undefined);
    await work().catch((error: Error) => setFailure(error.message));
    setBusy(false);
  }
  return { isBusy, failure, run };
}
