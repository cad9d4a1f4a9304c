import { ConfigurationError, type ErrorSummary, fieldOf } from '@retinue/runtime';

const ADVICE =
  'replay() was given no context option, and a recording does not hold the context. If the ' +
  'original run had one, pass it: replay(agent, recording, { context }).';

/**
 * For a replay that had no context and failed, an error that names that option. There is none if
 * the failure has another cause, or if the recorded run failed in the same way.
 */
export function missingContextError(
  failure: unknown,
  recorded: ErrorSummary | undefined,
): Error | undefined {
  if (failure instanceof Error && failure.name === 'ReplayMismatchError') {
    // A missing value shows in a prompt as this word.
    if (failure.message.includes('undefined')) failure.message += `\n\n${ADVICE}`;
    return failure;
  }

  // A guardrail or a flow's step wraps the error of reading a field of `undefined`.
  const causes = new Set([failure]);
  for (const cause of causes) {
    if (cause instanceof TypeError && cause.message.includes('undefined')) {
      if (recorded?.message.includes(cause.message)) return undefined;
      return new ConfigurationError(`${ADVICE} The replay failed with: ${cause.message}`, {
        cause,
      });
    }
    causes.add(fieldOf(cause, 'cause'));
  }
  return undefined;
}
