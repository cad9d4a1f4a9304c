import type { AssistantModelMessage, FlexibleSchema } from 'ai';
import { assistantParts } from '../history/parts.ts';
import { textOf } from '../history/read-input.ts';
import { toSchema, type Validation, validate } from '../schema/validate.ts';
import { needsWrapping } from './output-format.ts';

/** Finds the JSON in a reply and checks it against an agent's output schema. */
export async function readOutput(
  schema: FlexibleSchema<unknown>,
  message: AssistantModelMessage | undefined,
): Promise<Validation<unknown>> {
  const isWrapped = needsWrapping(await toSchema(schema).jsonSchema);

  for (const candidate of candidates(message)) {
    let value: unknown;
    try {
      value = JSON.parse(candidate);
    } catch {
      continue;
    }

    if (!isWrapped || !isWrapper(value)) return await validate(schema, value);

    // A model that was not held to the schema may have left the wrapper out.
    const inner = await validate(schema, value.value);
    const whole = inner.issues && (await validate(schema, value));
    return whole && !whole.issues ? whole : inner;
  }

  return { issues: [{ path: [], message: 'the reply is not valid JSON' }] };
}

/** Whether a value looks like the object that a schema which is no object gets wrapped in. */
export function isWrapper(value: unknown): value is { value: unknown } {
  return typeof value === 'object' && value !== null && Object.keys(value).join() === 'value';
}

/** The whole text, its last part, what a code fence holds, then an object that ends some prose. */
function* candidates(message: AssistantModelMessage | undefined): Generator<string> {
  // Open models that are served without a reasoning parser think aloud, drafts included.
  const text = textOf(message).replace(/^\s*<think>.*?<\/think>/s, '');
  yield text;
  yield assistantParts(message).findLast((part) => part.type === 'text')?.text ?? '';

  const opening = /```[a-z]*\s/i.exec(text);
  if (opening) yield text.slice(opening.index + opening[0].length, text.lastIndexOf('```'));
  if (text.includes('{')) yield text.slice(text.indexOf('{'));
}
