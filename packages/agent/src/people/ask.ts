import type { FlexibleSchema } from 'ai';
import { ConfigurationError } from '../errors/configuration-error.ts';
import { InvalidAnswerError } from '../errors/invalid-answer-error.ts';
import { checkSchema } from '../schema/check-schema.ts';
import { toSchema, validate } from '../schema/validate.ts';
import { currentFrame } from '../tree/frame.ts';
import type { Scope } from '../tree/scope.ts';
import { checkJsonSchema } from './check-json-schema.ts';
import { answerTo } from './pending.ts';

/** A question for a person, and the schema of its answer. */
export interface Question<Value> {
  message: string;
  schema: FlexibleSchema<Value>;
}

/**
 * Asks a person for a value, from inside a tool or a flow step. The run pauses. Once it is resumed
 * with the answer, that tool or step starts again from its top, so ask before acting.
 */
export async function ask<Value>(question: Question<Value>): Promise<Value> {
  const frame = currentFrame();
  if (!frame || frame.hasEnded) {
    throw new ConfigurationError(
      "ask() works only while an agent's tool or a flow's step is running.",
    );
  }
  if (typeof question?.message !== 'string') {
    throw new ConfigurationError(
      'ask() takes { message, schema }: a text, and the schema of the answer.',
    );
  }

  const asking = answer(frame.scope, frame.pathFor('question', question.message), question);
  const settled: Promise<unknown> = asking
    .catch((error) => frame.interruptions.push(error))
    .then(() => frame.children.delete(settled));
  frame.children.add(settled);

  return await asking;
}

async function answer<Value>(
  scope: Scope,
  path: string,
  { message, schema }: Question<Value>,
): Promise<Value> {
  const { journal } = scope.tree;
  const request = {
    kind: 'question',
    message,
    schema: await checkSchema(schema, 'ask(): schema'),
  } as const;

  const value = await answerTo(scope, path, request);
  // The SDK's `jsonSchema()` has no validator unless it is given one.
  const { issues } = toSchema(schema).validate
    ? { issues: [] }
    : await checkJsonSchema(request.schema, value);
  const checked = issues.length > 0 ? { issues } : await validate(schema, value);
  if (!checked.issues) return checked.value;

  // `resume` knows only the JSON Schema, which leaves out refinements.
  await journal.write('answer', path, { refused: true });
  throw new InvalidAnswerError({
    id: journal.find('pending', path)?.id ?? path,
    issues: checked.issues,
  });
}
