/**
 * Gives a handle that works at once, and that can also be awaited. `ready` is called only then, so
 * a failure that nobody waits for is never an unhandled rejection.
 */
export function awaitable<Handle extends object>(
  handle: Handle,
  ready: () => Promise<unknown>,
): Handle & Promise<Handle> {
  const settle = (): Promise<Handle> => ready().then(() => handle);
  const promise: Promise<Handle> = {
    // biome-ignore lint/suspicious/noThenProperty: being awaitable is the point.
    then: (onReady, onFailure) => settle().then(onReady, onFailure),
    catch: (onFailure) => settle().catch(onFailure),
    finally: (onSettled) => settle().finally(onSettled),
    [Symbol.toStringTag]: 'Promise',
  };
  return { ...handle, ...promise };
}
