import type { FlowResult } from 'retinue/flow';

/** A flow's result if it completed. Otherwise throws the cause, with the bill as its `partial`. */
export function completed<Value, Failure, State>(
  result: FlowResult<Value, Failure, State>,
): Extract<FlowResult<Value>, { status: 'completed' }> {
  if (result.status === 'completed') return result;

  const cause = result.error?.cause ?? 'The run is waiting for a person.';
  const error = cause instanceof Error ? cause : new Error(String(cause));
  throw Object.assign(error, { partial: result });
}
