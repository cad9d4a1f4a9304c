const SIGNALS = ['SIGTERM', 'SIGINT'] as const;

/** Stops a worker. In a hurry, it hands its runs back without waiting for them. */
type Stop = (inHurry: boolean) => Promise<void>;

const workers = new Set<Stop>();
let wasSignalled = false;

/** Has a worker drain when the process is told to end. Gives the function that undoes this. */
export function stopOnSignal(stop: Stop): () => void {
  if (workers.size === 0) for (const signal of SIGNALS) process.prependListener(signal, onSignal);
  workers.add(stop);

  return () => {
    workers.delete(stop);
    if (workers.size > 0) return;
    wasSignalled = false;
    for (const signal of SIGNALS) process.removeListener(signal, onSignal);
  };
}

/** The signal would have ended the process, so it ends after the drain, unless others listen too. */
async function onSignal(signal: NodeJS.Signals): Promise<void> {
  const isAlone = process.listenerCount(signal) === 1;
  const inHurry = wasSignalled;
  wasSignalled = true;

  await Promise.allSettled([...workers].map((stop) => stop(inHurry)));
  if (isAlone) process.exit();
}
