import type { RunEvent } from '@retinue/agent';
import { plainJson } from './plain-json.ts';
import { MASKED, publicError } from './public-error.ts';

/** A copy of an event that is JSON, and holds no error's text. */
export function publicEvent(event: RunEvent): RunEvent {
  const masked = {
    ...event,
    ...('error' in event && event.error && { error: publicError(event.error) }),
    ...(event.type === 'tool-result' &&
      event.status !== 'ok' && { output: event.status === 'error' ? MASKED : 'Not allowed.' }),
    ...(event.type === 'tool-progress' && { output: plainJson(event.output) }),
  };
  // Only `input` and `output`, which are of unknown type, can change their shape.
  return (plainJson(masked) ?? { ...masked, input: null, output: null }) as RunEvent;
}
