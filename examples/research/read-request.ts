import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import type { ContextStore } from 'retinue/context';
import type { CommonFlags } from '../shared/command.ts';
import { InputError } from '../shared/input-error.ts';
import { checkSameModel } from '../shared/runs/stored-flags.ts';
import { storedInput } from '../shared/runs/stored-input.ts';
import { Request } from './schemas.ts';

const maxQuestionLength = 4000;
const defaultQuestion =
  'What is a subagent, when should I use one, and how do I control when an agent loop stops?';

/** The command's flags. */
export type Flags = CommonFlags & NonNullable<Request['flags']>;

/** What to research, and how. */
export interface Order {
  question: string;
  flags: Flags;
}

/** The request of a new run. Its paths are absolute, so that it can be resumed from anywhere. */
export function newRequest(words: string[], given: Flags): Order {
  const question = words.join(' ').trim();

  // The default question fits only the default sources. A missing folder has an error of its own.
  if (!question && (words.length > 0 || existsSync(given.sources ?? ''))) {
    throw new InputError(`Ask a question about ${given.sources ?? 'the AI SDK'}, in quotes.`);
  }
  if (question.length > maxQuestionLength) {
    throw new InputError(`Keep the question under ${maxQuestionLength} characters.`);
  }

  return { question: question || defaultQuestion, flags: withAbsolutePaths(given) };
}

/** The request of a stored run. A flag that is given again wins, but for the model. */
export async function resumedRequest(
  words: string[],
  given: Flags & { resume: string },
  store: ContextStore,
): Promise<Order> {
  const { question, flags } = await storedInput(store, given.resume, Request);

  if (words.length > 0 && words.join(' ').trim() !== question) {
    throw new InputError(`That run asks "${question}". Leave out either the question or --resume.`);
  }
  checkSameModel(given.model, flags?.model);

  return { question, flags: { ...flags, ...withAbsolutePaths(given) } };
}

/** The documentation inside the installed `ai` package. */
export function defaultSources(): string {
  return join(dirname(createRequire(import.meta.url).resolve('ai/package.json')), 'docs');
}

function withAbsolutePaths(flags: Flags): Flags {
  const { sources, out } = flags;
  if (sources === '' || out === '') throw new InputError('--sources and --out each need a path.');

  return {
    ...flags,
    ...(sources && { sources: resolve(sources) }),
    ...(out && { out: resolve(out) }),
  };
}
