import type { FlexibleSchema, Schema } from 'ai';
import { ConfigurationError } from '../errors/configuration-error.ts';
import { describeError } from '../errors/describe-error.ts';
import { toSchema } from './validate.ts';

/** A JSON Schema document. */
export type JsonSchema = Awaited<Schema['jsonSchema']>;

/** Gives a schema's JSON Schema, or refuses what is not a schema or has none. */
export function checkSchema(schema: unknown, what: string): Schema['jsonSchema'] {
  const isSchema =
    typeof schema === 'function' ||
    (typeof schema === 'object' && schema && ('~standard' in schema || 'jsonSchema' in schema));
  if (!isSchema) {
    throw new ConfigurationError(
      `${what} is not a schema. Give the schema itself: z.object({ … }), another Standard ` +
        "Schema, or the SDK's jsonSchema({ … }).",
    );
  }

  try {
    return toSchema(schema as FlexibleSchema).jsonSchema;
  } catch (cause) {
    throw new ConfigurationError(
      `${what} cannot be written as JSON Schema: ${describeError(cause).message}. Use types ` +
        'that JSON has, such as z.iso.datetime() for a date, and transform them afterwards.',
      { cause },
    );
  }
}
