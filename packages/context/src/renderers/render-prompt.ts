import { describeValue, InvalidContextError } from '../errors/invalid-context-error.ts';
import { InvalidFragmentError } from '../errors/invalid-fragment-error.ts';
import { assertFragment, type ContextFragment } from '../fragments/context-fragment.ts';
import type { ContextRenderer } from './context-renderer.ts';
import { XmlRenderer } from './xml-renderer.ts';

/** A piece of a system prompt. */
export type PromptPart = string | ContextFragment;

/** A system prompt: strings verbatim and each run of fragments rendered, between blank lines. */
export function renderPrompt(
  parts: readonly PromptPart[],
  renderer: ContextRenderer = new XmlRenderer(),
): string {
  if (typeof renderer?.render !== 'function') {
    throw new InvalidContextError(
      'renderer',
      `must be an instance such as new XmlRenderer(), but is ${describeValue(renderer)}.`,
    );
  }

  const blocks: (string | ContextFragment[])[] = [];

  for (const part of parts) {
    if (part === null || part === undefined) continue;
    if (typeof part === 'string') {
      blocks.push(part);
      continue;
    }

    assertFragment(part);
    if (part.type === 'message') {
      throw new InvalidFragmentError(
        'is a message and cannot be part of a prompt. Pass it as input instead.',
        [part.name],
      );
    }

    const run = blocks.at(-1);
    if (Array.isArray(run)) run.push(part);
    else blocks.push([part]);
  }

  return blocks
    .map((block) => (typeof block === 'string' ? block : renderer.render(block)))
    .filter((text) => text !== '')
    .join('\n\n');
}
