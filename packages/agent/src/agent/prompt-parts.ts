import type { ContextFragment } from '@retinue/context';
import { ConfigurationError } from '../errors/configuration-error.ts';
import type { PromptContent } from './agent-config.ts';

/** A prompt as a list of texts and fragments. Refuses anything else. */
export function promptParts(
  prompt: PromptContent,
  agent: string,
): readonly (string | ContextFragment)[] {
  if (typeof prompt === 'string') return prompt === '' ? [] : [prompt];

  const isPart = (part: string | ContextFragment): boolean =>
    typeof part === 'string' || (typeof part?.name === 'string' && part.type !== 'message');
  if (Array.isArray(prompt) && prompt.every(isPart)) return prompt;

  throw new ConfigurationError(
    `Agent "${agent}": prompt must be a string, an array of strings and fragments, or a function ` +
      'that returns one of those. Messages belong in the input.',
  );
}
