import { ConfigurationError } from '../errors/configuration-error.ts';

/** Whether a value under one of these keys is unmistakably that run option. */
const looksLike: Record<string, (value: Record<string, unknown>) => boolean> = {
  budget: (value) => ['usd', 'tokens', 'calls', 'ms'].some((cap) => cap in value),
  store: (value) => typeof value.createRun === 'function',
  abortSignal: (value) => value instanceof AbortSignal,
  policy: (value) => typeof value === 'function',
  onEvent: (value) => typeof value === 'function',
};

const ALONGSIDE = ['runId', 'chatId', 'userId', 'stickyHandoffs', 'prices', 'concurrency'];

/** Refuses run options in the place of the context, where a cap or a policy would do nothing. */
export function checkContext(context: unknown, what: string): void {
  if (typeof context !== 'object' || context?.constructor !== Object) return;

  const telling = Object.entries(context).filter(([key]) => !ALONGSIDE.includes(key));
  const isOption = ([key, value]: [string, unknown]): boolean =>
    Object.hasOwn(looksLike, key) && looksLike[key]?.(Object(value)) === true;

  if (telling.length > 0 && telling.every(isOption)) {
    throw new ConfigurationError(
      `The third argument of ${what}() is the context, but this one holds run options. Write ` +
        `${what}(agent, input, {}, options). If it really is the context, pass {} after it.`,
    );
  }
}
