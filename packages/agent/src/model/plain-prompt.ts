import type { ModelMessage } from 'ai';
import type { Model } from './resolve-model.ts';
import type { WireRequest } from './wire-request.ts';

/** A request's messages as a model takes them. */
export type Prompt = Parameters<Model['doGenerate']>[0]['prompt'];

type Part = Exclude<ModelMessage['content'], string>[number];

/**
 * The prompt of a request, unless it holds a file. Every other part has the same shape in a prompt
 * as in a message. They are copied, because a model's middleware may change them in place.
 */
export function plainPrompt({ system, messages }: WireRequest): Prompt | undefined {
  const prompt: object[] = system ? [{ role: 'system', content: system }] : [];

  for (const { role, content, providerOptions } of messages) {
    const parts: Part[] = typeof content === 'string' ? [{ type: 'text', text: content }] : content;
    if (!parts.every(isPlain)) return undefined;
    prompt.push({ role, content: parts.map((part) => ({ ...part })), providerOptions });
  }
  return prompt as Prompt;
}

function isPlain(part: Part): boolean {
  if (part.type !== 'tool-result') return ['text', 'tool-call', 'reasoning'].includes(part.type);
  return part.output.type !== 'content' || part.output.value.every(({ type }) => type === 'text');
}
