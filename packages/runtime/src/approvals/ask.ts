import type { FlexibleSchema } from 'ai';
import { ConfigurationError, InvalidAnswerError } from '../errors/errors.ts';
import { ANSWER, PENDING } from '../journal/entries.ts';
import { callerFrame, type NestingOptions } from '../scope/frame.ts';
import { checkNesting, NestedCalls } from '../scope/nested-calls.ts';
import type { RunScope, Scope } from '../scope/scope.ts';
import { checkJsonSchema, checkSchema, toSchema, validate } from '../validation/schema.ts';
import { answerTo } from './pending.ts';

/** A question for a person, and the schema of its answer. */
export type Question<Value> = {
  /** The question that the person reads. */
  message: string;
  /** The schema that the answer must match. */
  schema: FlexibleSchema<Value>;
  /**
   * The run to pause. Pass the `scope` from the tool's or the step's options. The default is the
   * run that the calling code is in.
   */
  scope?: RunScope | null;
  /** A name that distinguishes this question from others with the same message. */
  key?: string;
};

/**
 * Asks a person for a value, from inside a tool or a flow step. The run pauses, so it needs a
 * store. When the run is resumed with the answer, that tool or step runs again from its beginning,
 * so ask before you do anything that must not happen twice.
 */
export function ask<Value>(question: Question<Value>): Promise<Value>;
/** Also accepts `scope` and `key` in a second argument, like the options of `generate`. */
export function ask<Value>(
  question: Question<Value>,
  options: Pick<Question<Value>, 'scope' | 'key'>,
): Promise<Value>;
export async function ask<Value>(
  question: Question<Value>,
  options?: NestingOptions,
): Promise<Value> {
  const { scope, key } = { ...question, ...options };
  checkNesting({ scope, key });
  const frame = callerFrame({ scope });
  if (!frame || frame.hasEnded) {
    throw new ConfigurationError(
      "ask() works only while an agent's tool or a flow's step is running.",
    );
  }
  if (typeof question?.message !== 'string') {
    throw new ConfigurationError(
      'ask() takes { message, schema }: the question as a string, and the schema of the answer.',
    );
  }

  const calls = NestedCalls.of(frame);
  const run = async (): Promise<Value> => {
    const path = calls.questionPath(question.message, key);
    try {
      return await answer(frame.scope, path, question);
    } catch (error) {
      if (key !== undefined) calls.questionKeys.delete(key);
      throw error;
    }
  };

  // A duplicate key's error is tracked too. Otherwise the first question's pause would hide it.
  const asking = run();
  frame.track(asking, () => true);
  return await asking;
}

async function answer<Value>(
  scope: Scope,
  path: string,
  { message, schema }: Question<Value>,
): Promise<Value> {
  const { journal } = scope;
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
  await journal.write(ANSWER, path, { refused: true });
  throw new InvalidAnswerError({
    id: journal.find(PENDING, path)?.id ?? path,
    issues: checked.issues,
  });
}
